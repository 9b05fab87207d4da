#include "api/commands.h"

#include "cli/process.h"
#include "compiler/emit/toolchain.h"

#include <string.h>

static const Command *const commands[] = {
    &command_describe, &command_run,     &command_build,  &command_check,    &command_explain,
    &command_predict,  &command_compare, &command_report, &command_simulate, &command_calibrate,
    &command_merge,    &command_list,    &command_show,
};

static void print_usage(FILE *out) {
    fprintf(out, "usage: cure COMMAND [ARGUMENT]...\n\nCure fits Bayesian survival and cure-rate models that are "
                 "written as BUGS scripts.\n\n");
    for (int k = 0; k < LENGTH(commands); k++)
        fprintf(out, "  %-10s %s\n", commands[k]->name, commands[k]->summary);
    fprintf(out,
            "\n'cure COMMAND --help' gives a command's flags. A MODEL is a file, or a name that 'cure list' shows.\n");
}

static int dispatch(int argc, char **argv) {
    Request request = {.program = "cure", .load_kernels = toolchain_load_kernels};
    bool wants_help = argc > 1 && (!strcmp(argv[1], "help") || !strcmp(argv[1], "--help") || !strcmp(argv[1], "-h"));
    if (argc < 2 || (wants_help && argc == 2)) {
        print_usage(wants_help ? stdout : stderr);
        return wants_help ? 0 : 2;
    }
    if (!strcmp(argv[1], "--version")) {
        puts("cure " CURE_VERSION);
        return 0;
    }
    Spelling spelling = {.name = argv[1 + wants_help]};
    for (int k = 0; k < LENGTH(commands); k++) {
        request.command = strcmp(commands[k]->name, spelling.name) ? request.command : commands[k];
        spelling_try(&spelling, commands[k]->name);
    }
    if (!request.command)
        request_fail(&request, "there is no command '%s'%s%s", spelling.name, spelling.best ? "; " : "",
                     spelling_hint(&request.arena, &spelling, ""));
    request.program = arena_format(&request.arena, "cure %s", request.command->name);
    return wants_help ? process_run(&request, (const char *[]){"--help"}, 1)
                      : process_run(&request, (const char *const *)argv + 2, argc - 2);
}

int main(int argc, char **argv) {
    process_begin();
    return process_end(dispatch(argc, argv));
}
