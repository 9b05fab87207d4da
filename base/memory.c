#include "base/memory.h"

#include "base/call.h"

#include <ctype.h>
#include <limits.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { FIRST_BYTES = 1 << 10, BLOCK_BYTES = 1 << 16 };

typedef struct ArenaBlock {
    struct ArenaBlock *previous;
    size_t size;
    char bytes[];
} ArenaBlock;

static size_t bytes_for(size_t count, size_t size) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2)
        call_out_of_memory();
    return bytes ? bytes : 1;
}

static void *granted(void *block) {
    if (!block)
        call_out_of_memory();
    return block;
}

static void *allocate(size_t count, size_t size, bool is_zeroed) {
    const ProtectedCall *call = call_present();
    return granted(heap_allocate(call ? call->heap : NULL, bytes_for(count, size), is_zeroed));
}

void *memory_zeroed(size_t count, size_t size) { return allocate(count, size, true); }

void *memory_resize(void *block, size_t count, size_t size) {
    return block ? granted(heap_resize(block, bytes_for(count, size))) : allocate(count, size, false);
}

void *memory_copy(const void *block, size_t count, size_t size) {
    void *copy = memory_resize(NULL, count, size);
    return count ? memcpy(copy, block, count * size) : copy;
}

char *memory_string(const char *text) { return memory_copy(text, strlen(text) + 1, 1); }

void memory_free_all(void *const *blocks, int count) {
    for (int k = 0; k < count; k++)
        heap_free_block(blocks[k]);
}

void *memory_grow(void *block, int count, int *capacity, size_t size) {
    if (count > INT_MAX / 2)
        call_out_of_memory();
    *capacity = count < 4 ? 8 : count + count / 2;
    return memory_resize(block, *capacity, size);
}

void *arena_take(Arena *arena, size_t count, size_t size) {
    size_t bytes = (bytes_for(count, size) + 7) & ~(size_t)7;
    if (!arena->block || arena->used + bytes > arena->block->size) {
        size_t room = !arena->block                          ? FIRST_BYTES
                      : arena->block->size < BLOCK_BYTES / 4 ? 4 * arena->block->size
                                                             : BLOCK_BYTES;
        room = bytes > room ? bytes : room;
        ArenaBlock *block = memory_resize(NULL, sizeof *block + room, 1);
        *block = (ArenaBlock){arena->block, room};
        *arena = (Arena){block, 0};
    }
    arena->used += bytes;
    return memset(arena->block->bytes + arena->used - bytes, 0, bytes);
}

char *arena_string(Arena *arena, const char *text, size_t length) {
    return memcpy(arena_take(arena, length + 1, 1), text, length);
}

char *arena_trimmed(Arena *arena, const char *text, size_t length) {
    while (length && isspace((unsigned char)*text))
        text++, length--;
    while (length && isspace((unsigned char)text[length - 1]))
        length--;
    return arena_string(arena, text, length);
}

char *arena_format(Arena *arena, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = arena_take(arena, size, 1);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

void arena_rewind(Arena *arena, Arena mark) {
    while (arena->block != mark.block) {
        ArenaBlock *previous = arena->block->previous;
        heap_free_block(arena->block);
        arena->block = previous;
    }
    arena->used = mark.used;
}

void arena_free(Arena *arena) { arena_rewind(arena, (Arena){0}); }
