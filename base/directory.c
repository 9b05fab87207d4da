#include "base/directory.h"

#include "base/file.h"

#include <string.h>

void directory_make_all(const char *path) {
    char *part = memory_string(path);
    for (size_t length = strlen(path), end = 1; end <= length; end++)
        if (end == length || file_is_separator(path[end])) {
            part[end] = 0;
            directory_make(part);
            part[end] = path[end];
        }
    FREE(part);
}
