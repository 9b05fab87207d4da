// cure list and cure show
#include "api/commands.h"

#include "base/embedded.h"

#include <string.h>

// A standard script's first line is a comment that says what it is.
static void list_scripts(void) {
    const size_t prefix = strlen("stdlib/");
    for (const EmbeddedFile *file = embedded_files; file->path; file++)
        if (!strncmp(file->path, "stdlib/", prefix) && !strchr(file->path + prefix, '/'))
            host_print("%-22.*s %.*s\n", (int)(strlen(file->path) - prefix - strlen(".cure")), file->path + prefix,
                       (int)strcspn(file->text + 2, "\n"), file->text + 2);
}

static void print_family(const Family *family) {
    host_print("%s(", family->name);
    for (int k = 0; k < family_arity(family); k++)
        host_print("%s%s", k ? ", " : "", family->parameter[k].name);
    host_print("%s)\n    %s: %s\n", family->repeats ? ", ..." : "", family->words, family->formula);
}

// Prints the family with this name, or every one if it is NULL. Returns whether it printed any.
static bool show_families(const char *name) {
    Module module = {0};
    bool found = false;
    module_open_lifetimes(&module);
    for (int k = 0, own = 0; family_at(k) || own < module.lifetimes.count; k++) {
        const Family *family = family_at(k) ? family_at(k) : &module.lifetimes.at[own++]->family;
        if (!name || !strcmp(name, family->name) || (family->alias && !strcmp(name, family->alias))) {
            print_family(family);
            found = true;
        }
    }
    module_close(&module);
    return found;
}

static cure_status list(Request *request) {
    if (request_has(request, "--distributions"))
        show_families(NULL);
    else
        list_scripts();
    return CURE_OK;
}

static cure_status show(Request *request) {
    const char *name = request->operands.at[0], *text = job_standard_script(name);
    if (text)
        host_print("%s", text);
    else if (!show_families(name))
        source_fail((Span){0}, "there is no standard script or distribution named '%s'\n'cure list' shows the scripts",
                    name);
    return CURE_OK;
}

static const Flag list_flags[] = {{"--distributions", NULL, "list the distributions and lifetimes instead"}, {0}};

const Command command_list = {{"list", "", "Lists the standard library's scripts."}, 0, 0, {list_flags}, list};
const Command command_show = {
    {"show", "NAME", "Prints a standard script, whose comments say what it needs; or a distribution's formula."},
    1,
    1,
    {0},
    show};
