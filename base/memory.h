// Allocation, in the heap of the present call (call.h). Running out of memory is a fault, so callers never see NULL.
#pragma once

#include <stddef.h>

void *memory_zeroed(size_t count, size_t size);
void *memory_resize(void *block, size_t count, size_t size);
void *memory_copy(const void *block, size_t count, size_t size);
char *memory_string(const char *text);

void memory_free_all(void *const *blocks, int count);
#define FREE(...) memory_free_all((void *[]){__VA_ARGS__}, LENGTH(((void *[]){__VA_ARGS__})))
#define NEW(type, count) ((type *)memory_zeroed(count, sizeof(type)))
#define LENGTH(array) ((int)(sizeof(array) / sizeof((array)[0])))

// A growing array, empty when zeroed. Release it with FREE(list.at).
#define LIST(type)                                                                                                     \
    struct {                                                                                                           \
        type *at; /* NOLINT(bugprone-macro-parentheses) */                                                             \
        int count, capacity;                                                                                           \
    }
void *memory_grow(void *block, int count, int *capacity, size_t size);
#define PUSH(list, ...)                                                                                                \
    do {                                                                                                               \
        __typeof__(*(list).at) pushed = __VA_ARGS__;                                                                   \
        if ((list).count == (list).capacity)                                                                           \
            (list).at = memory_grow((list).at, (list).count, &(list).capacity, sizeof pushed);                         \
        (list).at[(list).count++] = pushed;                                                                            \
    } while (0)
// NOLINTBEGIN(bugprone-macro-parentheses): `item` is being declared

#define EACH(item, list)                                                                                               \
    for (__typeof__ (*(list).at)(*item) = (list).at; (item) && (item) < (list).at + (list).count; (item)++)
// NOLINTEND(bugprone-macro-parentheses)

typedef LIST(int) Ints;
typedef LIST(double) Doubles;

// Zeroed memory that is released all at once. A zeroed Arena is empty.
typedef struct Arena {
    struct ArenaBlock *block;
    size_t used;
} Arena;

void *arena_take(Arena *arena, size_t count, size_t size);
char *arena_string(Arena *arena, const char *text, size_t length);
char *arena_trimmed(Arena *arena, const char *text, size_t length); // with no blanks at either end
char *arena_format(Arena *arena, const char *format, ...) __attribute__((format(printf, 2, 3)));
void arena_rewind(Arena *arena, Arena mark); // `mark` is an earlier copy of the arena
void arena_free(Arena *arena);

#define TAKE(arena, type, count) ((type *)arena_take(arena, count, sizeof(type)))
