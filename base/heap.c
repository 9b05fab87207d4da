#include "base/heap.h"

#include "base/thread.h"

#include <stdalign.h>
#include <stdlib.h>

// Each block begins with one of these, which links it into its heap's ring.
typedef struct Header {
    alignas(max_align_t) Heap *heap;
    struct Header *previous, *next;
} Header;

typedef struct Held {
    void *thing;
    Release *release;
    struct Held *earlier;
} Held;

struct Heap {
    Lock lock;
    Header ring;
    Held *latest;
};

Heap *heap_new(void) {
    Heap *heap = calloc(1, sizeof *heap);
    if (heap) {
        lock_open(&heap->lock);
        heap->ring.previous = heap->ring.next = &heap->ring;
    }
    return heap;
}

static void link_block(Heap *heap, Header *header) {
    header->heap = heap;
    if (!heap)
        return;
    lock_take(&heap->lock);
    header->previous = &heap->ring;
    header->next = heap->ring.next;
    header->previous->next = header->next->previous = header;
    lock_give(&heap->lock);
}

static void unlink_block(const Header *header) {
    if (!header->heap)
        return;
    lock_take(&header->heap->lock);
    header->previous->next = header->next;
    header->next->previous = header->previous;
    lock_give(&header->heap->lock);
}

void *heap_allocate(Heap *heap, size_t bytes, bool is_zeroed) {
    Header *header = is_zeroed ? calloc(1, sizeof *header + bytes) : malloc(sizeof *header + bytes);
    if (!header)
        return NULL;
    link_block(heap, header);
    return header + 1;
}

void *heap_resize(void *block, size_t bytes) {
    Header *old = (Header *)block - 1;
    Heap *heap = old->heap;
    unlink_block(old);
    Header *header = realloc(old, sizeof *header + bytes);
    if (!header) {
        link_block(heap, old);
        return NULL;
    }
    link_block(heap, header);
    return header + 1;
}

void heap_free_block(void *block) {
    if (!block)
        return;
    unlink_block((Header *)block - 1);
    free((Header *)block - 1);
}

bool heap_hold(Heap *heap, void *thing, Release *release) {
    Held *held = malloc(sizeof *held);
    if (!held)
        return false;
    lock_take(&heap->lock);
    *held = (Held){thing, release, heap->latest};
    heap->latest = held;
    lock_give(&heap->lock);
    return true;
}

void heap_forget(Heap *heap, const void *thing) {
    lock_take(&heap->lock);
    Held **link = &heap->latest;
    while (*link && (*link)->thing != thing)
        link = &(*link)->earlier;
    Held *held = *link;
    if (held)
        *link = held->earlier;
    lock_give(&heap->lock);
    free(held);
}

void heap_free(Heap *heap) {
    if (!heap)
        return;
    while (heap->latest) {
        Held held = *heap->latest;
        heap_forget(heap, held.thing);
        held.release(held.thing);
    }
    for (Header *header = heap->ring.next, *next; header != &heap->ring; header = next) {
        next = header->next;
        free(header);
    }
    lock_close(&heap->lock);
    free(heap);
}
