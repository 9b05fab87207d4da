#include "api/request.h"

#include "base/file.h"

#include <stdlib.h>
#include <string.h>

const char *request_text(const Request *request, const char *flag, const char *otherwise) {
    EACH (setting, request->settings)
        otherwise = strcmp(setting->name, flag) ? otherwise : setting->value;
    return otherwise;
}

bool request_has(const Request *request, const char *flag) { return request_text(request, flag, NULL) != NULL; }

Names request_all(Request *request, const char *flag) {
    Names names = {TAKE(&request->arena, const char *, request->settings.count), 0, 0};
    EACH (setting, request->settings)
        if (!strcmp(setting->name, flag))
            names.at[names.count++] = setting->value;
    return names;
}

Names request_list(Request *request, const char *flag) {
    Names values = request_all(request, flag);
    size_t room = 0;
    EACH (value, values)
        room += strlen(*value) + 1;
    Names names = {TAKE(&request->arena, const char *, room), 0, 0};
    EACH (value, values) {
        char *item = TAKE(&request->arena, char, strlen(*value) + 1), *end = item;
        int depth = 0;
        for (const char *c = *value; c == *value || c[-1]; c++) {
            depth += (*c == '[' || *c == '(') - (*c == ']' || *c == ')');
            if (*c && (*c != ',' || depth > 0)) {
                *end = *c;
                end += *c != ' ';
                continue;
            }
            *end++ = 0;
            if (*item)
                names.at[names.count++] = item;
            item = end;
        }
    }
    return names;
}

const char *request_output(Request *request, const char *flag) {
    const char *path = request_text(request, flag, NULL);
    Names inputs[] = {request->operands, request_all(request, "--data")};
    for (int k = 0; path && k < LENGTH(inputs); k++)
        EACH (name, inputs[k])
            if (file_is_same(path, arena_string(&request->arena, *name, dataset_file_length(*name))))
                call_refuse("%s names %s, which is one of the inputs", flag, path);
    return path;
}

double request_number(const Request *request, const char *flag, double otherwise, double least, double most) {
    const char *text = request_text(request, flag, NULL);
    char *end = NULL;
    double value = text ? strtod(text, &end) : otherwise;
    if (text && (end == text || *end || !(value >= least && value <= most)))
        call_refuse("%s needs a number from %.15g to %.15g, not '%s'", flag, least, most, text);
    return value;
}

int64_t request_whole(const Request *request, const char *flag, int64_t otherwise, int64_t least, int64_t most) {
    double value = request_number(request, flag, (double)otherwise, (double)least, (double)most);
    if (value != floor(value))
        call_refuse("%s needs a whole number, not '%s'", flag, request_text(request, flag, ""));
    return (int64_t)value;
}

void request_shard(const Request *request, int *shard, int *shards) {
    const char *text = request_text(request, "--shard", "1/1");
    char *end = NULL;
    int64_t number = strtoll(text, &end, 10), count = *end == '/' ? strtoll(end + 1, &end, 10) : 0;
    if (*end || number < 1 || number > count || count > 1000000)
        call_refuse("--shard needs K/N with K from 1 to N, not '%s'", text);
    *shard = (int)number - 1;
    *shards = (int)count;
}
