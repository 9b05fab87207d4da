// All that one piece of work has taken and not yet given back: blocks of memory, and things such as open files.
// Freeing the heap gives it all back, which is how a fault leaks nothing. Threads may share a heap.
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct Heap Heap;
typedef void Release(void *thing);

Heap *heap_new(void);       // NULL if memory has run out
void heap_free(Heap *heap); // releases what it holds, the latest first, and then its blocks

// These return NULL or false if memory has run out. A block of the heap NULL belongs to none.
void *heap_allocate(Heap *heap, size_t bytes, bool is_zeroed);
void *heap_resize(void *block, size_t bytes); // it stays in its own heap
bool heap_hold(Heap *heap, void *thing, Release *release);

void heap_free_block(void *block);
void heap_forget(Heap *heap, const void *thing);
