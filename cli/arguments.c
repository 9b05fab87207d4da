#include "cli/arguments.h"

#include <stdio.h>
#include <string.h>

enum { LONGEST_FLAG = 100, HELP_COLUMN = 24 };

const cure_command *command_named(const char *name) {
    const cure_command *command = NULL;
    for (int k = 0; (command = cure_command_at(k)) && strcmp(command->name, name) != 0; k++)
        continue;
    return command;
}

static const cure_option *flag_named(const cure_command *command, const char *name) {
    const cure_option *flag = NULL;
    for (int k = 0; (flag = cure_option_at(command, k)) && strcmp(flag->name, name) != 0; k++)
        continue;
    return flag;
}

bool arguments_add(cure_request *request, const cure_command *command, const char *const *words, int count) {
    bool only_operands = false;
    for (int k = 0; k < count; k++) {
        if (only_operands || words[k][0] != '-' || !words[k][1]) {
            cure_add_operand(request, words[k]);
        } else if (!strcmp(words[k], "--help") || !strcmp(words[k], "-h")) {
            return false;
        } else if (!strcmp(words[k], "--")) {
            only_operands = true;
        } else {
            char name[LONGEST_FLAG];
            snprintf(name, sizeof name, "%.*s", (int)strcspn(words[k], "="), words[k]);
            const cure_option *flag = flag_named(command, name);
            const char *joined = strchr(words[k], '=');
            bool takes_next = !joined && flag && flag->value && k + 1 < count;
            cure_add_option(request, name, joined ? joined + 1 : takes_next ? words[++k] : NULL);
            if (!flag)
                break;
        }
    }
    return true;
}

void arguments_print_flags(const cure_command *command) {
    const cure_option *flag = NULL;
    for (int k = 0; (flag = cure_option_at(command, k)); k++)
        printf("%s  %s %-*s %s\n", k ? "" : "\n", flag->name, HELP_COLUMN - (int)strlen(flag->name),
               flag->value ? flag->value : "", flag->help);
}
