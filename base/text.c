#include "base/text.h"

#include "base/file.h"
#include "base/memory.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char *reserve(Text *text, size_t more) {
    if (text->length + more >= text->capacity) {
        text->capacity = text->length + text->length / 2 + more + 64;
        text->bytes = memory_resize(text->bytes, text->capacity, 1);
    }
    return text->bytes + text->length;
}

void text_add(Text *text, const char *bytes, size_t length) {
    memcpy(reserve(text, length), bytes, length);
    text->bytes[text->length += length] = 0;
}

void text_vprint(Text *text, const char *format, va_list arguments) {
    va_list again;
    va_copy(again, arguments);
    size_t length = (size_t)vsnprintf(NULL, 0, format, again);
    va_end(again);
    vsnprintf(reserve(text, length), length + 1, format, arguments);
    text->length += length;
}

void text_print(Text *text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    text_vprint(text, format, arguments);
    va_end(arguments);
}

const char *text_string(const Text *text) { return text->length ? text->bytes : ""; }

void text_free(Text *text) {
    FREE(text->bytes);
    *text = (Text){0};
}

bool text_read_file(Text *text, const char *path) { return text_read_start(text, path, SIZE_MAX); }

bool text_read_start(Text *text, const char *path, size_t most) {
    FILE *file = file_open(path, "rb");
    if (!file)
        return false;
    char block[1 << 16];
    text_add(text, "", 0);
    for (size_t got; text->length <= most && (got = fread(block, 1, sizeof block, file)) > 0;)
        text_add(text, block, got);
    return file_close(file);
}

bool text_write_file(const Text *text, const char *path) { return file_write(path, text, FILE_PLAIN); }

const char *text_find_or_end(const char *text, char wanted) { return text + strcspn(text, (char[]){wanted, 0}); }

static bool same_letter(char a, char b) { return tolower((unsigned char)a) == tolower((unsigned char)b); }

int text_distance(const char *a, const char *b) {
    enum { LONGEST = 64 };
    int rows = (int)strnlen(a, LONGEST), columns = (int)strnlen(b, LONGEST), cost[LONGEST + 1][LONGEST + 1] = {{0}};
    for (int i = 0; i <= rows; i++)
        for (int j = 0; j <= columns; j++) {
            int best = i + j;
            if (i && j) {
                best = cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]);
                best = cost[i - 1][j] < best ? cost[i - 1][j] + 1 : best;
                best = cost[i][j - 1] < best ? cost[i][j - 1] + 1 : best;
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1] && cost[i - 2][j - 2] < best)
                    best = cost[i - 2][j - 2] + 1;
            }
            cost[i][j] = best;
        }
    return cost[rows][columns];
}
