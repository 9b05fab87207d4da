// A built sampler, which is `cure run` with its script and some flags built in.
#include "cli/arguments.h"
#include "cli/process.h"
#include "cli/terminal.h"

#include <stdio.h>
#include <string.h>

static void print_help(const char *program, const char *name, const char *const *words) {
    printf("usage: %s [FLAG]...\n\nFits %s to the --data: samples its posterior, prints a summary and writes a fit "
           "folder.\n%s",
           program, name, *words ? "These flags are built in; a --let of the same name replaces one:\n" : "");
    for (; *words; words += 2)
        printf("    %s '%s'\n", words[0], words[1]);
    arguments_print_flags(command_named("run"));
}

// Generated code declares this too. `words` are flags and their values, and end with NULL.
__attribute__((visibility("default"))) int cure_sampler_main(int argc, char **argv, const char *name,
                                                             const char *script, const char *const *words,
                                                             const void *narrow, const void *wide) {
    argv = process_begin(&argc, argv);
    if (argc == 2 && !strcmp(argv[1], "--version")) {
        printf("%s, built by cure %s\n", name, cure_version());
        return process_end(CURE_OK);
    }
    cure_request *request = cure_request_new("run");
    cure_give_file(request, name, script, strlen(script));
    cure_add_operand(request, name);
    cure_use_kernels(request, narrow, wide);
    for (const char *const *word = words; *word; word += 2)
        cure_add_option(request, word[0], word[1]);
    if (arguments_add(request, command_named("run"), (const char *const *)argv + 1, argc - 1))
        return process_end(terminal_run(request, argv[0]));
    print_help(argv[0], name, words);
    cure_request_free(request);
    return process_end(CURE_OK);
}
