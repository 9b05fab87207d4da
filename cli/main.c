// The `cure` command.
#include "cli/arguments.h"
#include "cli/process.h"
#include "cli/terminal.h"

#include <stdio.h>
#include <string.h>

static void print_usage(FILE *out) {
    fprintf(out, "usage: cure COMMAND [ARGUMENT]...\n\nCure fits Bayesian survival and cure-rate models that are "
                 "written as BUGS scripts.\n\n");
    for (int k = 0; cure_command_at(k); k++)
        fprintf(out, "  %-11s %s\n", cure_command_at(k)->name, cure_command_at(k)->summary);
    fprintf(out,
            "\n'cure COMMAND --help' gives a command's flags. A MODEL is a file, or a name that 'cure list' shows.\n");
}

static void print_help(const cure_command *command) {
    printf("usage: cure %s%s%s%s\n\n%s\n", command->name, *command->operands ? " " : "", command->operands,
           cure_option_at(command, 0) ? " [FLAG]..." : "", command->summary);
    arguments_print_flags(command);
}

static int dispatch(int argc, char **argv) {
    bool wants_help = argc > 1 && (!strcmp(argv[1], "help") || !strcmp(argv[1], "--help") || !strcmp(argv[1], "-h"));
    if (argc < 2 || (wants_help && argc == 2)) {
        print_usage(wants_help ? stdout : stderr);
        return wants_help ? CURE_OK : CURE_MISUSED;
    }
    if (!strcmp(argv[1], "--version")) {
        printf("cure %s\n", cure_version());
        return CURE_OK;
    }
    const cure_command *command = command_named(argv[1 + wants_help]);
    cure_request *request = cure_request_new(argv[1 + wants_help]);
    if (!command)
        return terminal_run(request, "cure");
    if (wants_help || !arguments_add(request, command, (const char *const *)argv + 2, argc - 2)) {
        print_help(command);
        cure_request_free(request);
        return CURE_OK;
    }
    char program[64];
    snprintf(program, sizeof program, "cure %s", command->name);
    return terminal_run(request, program);
}

int main(int argc, char **argv) {
    argv = process_begin(&argc, argv);
    return process_end(dispatch(argc, argv));
}
