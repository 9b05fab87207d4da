#include "analysis/fit/json.h"

#include <stdlib.h>

json_t *json_of_number(double value) { return isfinite(value) ? json_real(value) : json_null(); }

json_t *json_of_text(const char *text) {
    json_t *json = text ? json_string(text) : json_null();
    if (json)
        return json;
    char *plain = memory_string(text);
    for (char *c = plain; *c; c++)
        *c = *c & 0x80 ? '?' : *c;
    json = json_string(plain);
    FREE(plain);
    return json;
}

json_t *json_of_names(const Names *names) {
    json_t *array = json_array();
    EACH (name, *names)
        json_array_append_new(array, json_of_text(*name));
    return array;
}

json_t *json_of_warnings(const Warnings *warnings) {
    json_t *array = json_array();
    EACH (warning, *warnings)
        json_array_append_new(
            array, json_pack("{s:s, s:o}", "kind", warning->kind, "message", json_of_text(warning->message)));
    return array;
}

json_t *json_of_files(const Dataset *datasets, int count) {
    json_t *array = json_array();
    for (int k = 0; k < count; k++)
        EACH (file, datasets[k].files)
            json_array_append_new(
                array, json_pack("{s:o, s:s}", "path", json_of_text(file->path), "checksum", file->checksum));
    return array;
}
