#include "compiler/emit/toolchain.h"

#include "base/embedded.h"
#include "base/file.h"
#include "compiler/emit/emit.h"
#include "runtime/engine/engine.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef CURE_PORTABLE
#define PORTABILITY "-DCURE_PORTABLE"
#else
#define PORTABILITY "-UCURE_PORTABLE"
#endif
// Without contraction, generated code rounds exactly as the interpreter does. -O2 only takes longer, but for the pass
// that adds vzeroupper before scalar calls.
#define COMMON_FLAGS                                                                                                   \
    "-std=c11", "-O1", "-fexpensive-optimizations", "-fno-math-errno", "-ffp-contract=off", "-w", "-pipe", PORTABILITY
#define WIDE_FLAG "-mavx2"
#define LIBRARIES "-lgsl", "-lgslcblas", "-lRmath", "-ljansson", "-lz", "-lbz2", "-llzma", "-lm", "-pthread"

#if defined(__SANITIZE_ADDRESS__)
#define LINKAGE "-fsanitize=address,undefined"
#else
#define LINKAGE "-static"
#endif

static const char *compiler_name(void) {
    const char *name = getenv("CURE_CC");
    return name && *name ? name : "cc";
}

// `words` ends with NULL. The compiler's messages go to the log, if there is one.
static bool compile(const char **words, const char *log) {
    posix_spawn_file_actions_t actions;
    pid_t child = 0;
    int status = 1;
    words[0] = compiler_name();
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log ? log : "/dev/null", O_WRONLY | O_CREAT | O_APPEND,
                                     0600);
    posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
    if (posix_spawnp(&child, words[0], &actions, NULL, (char *const *)words, environ) == 0)
        while (waitpid(child, &status, 0) < 0 && errno == EINTR)
            continue;
    posix_spawn_file_actions_destroy(&actions);
    return status == 0;
}

// Code in the cache gets run, so the folder must be this user's and closed to others' writes.
static const char *cache_folder(Arena *arena) {
    const char *own = getenv("CURE_CACHE"), *base = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    char *folder = own && *own            ? arena_format(arena, "%s%s", *own == '/' ? "" : "./", own)
                   : base && *base == '/' ? arena_format(arena, "%s/cure", base)
                   : home && *home == '/' ? arena_format(arena, "%s/.cache/cure", home)
                                          : NULL;
    for (char *slash = folder; slash && (slash = strchr(slash + 1, '/'));) {
        *slash = 0;
        mkdir(folder, 0700);
        *slash = '/';
    }
    struct stat status;
    bool usable = folder && (mkdir(folder, 0700) == 0 || errno == EEXIST) && stat(folder, &status) == 0 &&
                  S_ISDIR(status.st_mode) && status.st_uid == geteuid() && !(status.st_mode & (S_IWGRP | S_IWOTH)) &&
                  access(folder, W_OK) == 0;
    return usable ? folder : NULL;
}

static uint64_t hash_of(const char *bytes, size_t length, uint64_t hash) {
    for (size_t k = 0; k < length; k++) {
        hash = (hash ^ (unsigned char)bytes[k]) * 0x9E3779B97F4A7C15ULL;
        hash ^= hash >> 32;
    }
    return hash;
}

// A damaged library would crash whatever loaded it, or give wrong draws. So each ends with a seal, which the loader
// ignores: the hash of its bytes, begun from the `key` that names it.
static bool seal(const char *path, uint64_t key) {
    Text library = {0};
    bool done = text_read_file(&library, path);
    uint64_t hash = hash_of(library.bytes, library.length, key);
    text_add(&library, (const char *)&hash, sizeof hash);
    done = done && file_replace(path, &library) && chmod(path, 0700) == 0;
    text_free(&library);
    return done;
}

static bool is_sealed(const char *path, uint64_t key) {
    struct stat status;
    Text library = {0};
    uint64_t hash = 0;
    bool is_whole = stat(path, &status) == 0 && S_ISREG(status.st_mode) && text_read_file(&library, path) &&
                    library.length > sizeof hash;
    if (is_whole) {
        memcpy(&hash, library.bytes + library.length - sizeof hash, sizeof hash);
        is_whole = hash == hash_of(library.bytes, library.length - sizeof hash, key);
    }
    text_free(&library);
    return is_whole;
}

// The library gets its name only once it is whole, so two runs can share the cache.
static bool compile_library(Arena *arena, const Text *source, const char *library, uint64_t key, bool is_wide) {
    const char *draft = file_draft_name(arena, library), *file = arena_format(arena, "%s.c", draft);
    rmdir(library); // rename replaces anything but a folder
    bool done = file_replace(file, source) &&
                compile((const char *[]){NULL, COMMON_FLAGS, "-shared", "-fPIC", "-nostdlib", "-fno-stack-protector",
                                         file, "-o", draft, "-lm", is_wide ? WIDE_FLAG : NULL, NULL},
                        NULL) &&
                seal(draft, key) && rename(draft, library) == 0;
    unlink(file);
    unlink(draft);
    return done;
}

static void unload(void *handle) { dlclose(handle); }

void toolchain_load_kernels(Compilation *compilation) {
    Text source = {0};
    Arena arena = {0};
    bool is_wide = engine_get()->lanes > 2;
    if (emit_kernels(&source, compilation->module->script->source, &compilation->formulas)) {
        const char *cache = cache_folder(&arena), *folder = cache ? cache : file_scratch_folder(&arena);
        uint64_t key = hash_of(source.bytes, source.length, hash_of(PORTABILITY, strlen(PORTABILITY), is_wide));
        const char *library =
            arena_format(&arena, "%s/%016" PRIx64 "-%d.so", folder ? folder : "", key, engine_get()->lanes);
        void *handle = cache && is_sealed(library, key) ? dlopen(library, RTLD_NOW) : NULL;
        if (!handle && folder && compile_library(&arena, &source, library, key, is_wide))
            handle = dlopen(library, RTLD_NOW);
        if (handle)
            call_hold(handle, unload);
        if (handle)
            formulas_attach(&compilation->formulas,
                            dlsym(handle, is_wide ? "cure_kernels_wide" : "cure_kernels_narrow"));
        else
            host_note("the C compiler '%s' is missing or did not work, so sampling is a little slower; the draws "
                      "are the same",
                      compiler_name());
        if (!cache && folder) {
            unlink(library);
            rmdir(folder);
        }
    }
    text_free(&source);
    arena_free(&arena);
}

// The file that holds this code: the shared library, or else the program.
static const char *own_path(Arena *arena) {
    char path[PATH_MAX] = "";
    Dl_info where;
    if (dladdr(&embedded_files, &where) && strstr(where.dli_fname, "libcure.so") && realpath(where.dli_fname, path))
        return arena_format(arena, "%s", path);
    return readlink("/proc/self/exe", path, sizeof path - 1) > 0 ? arena_format(arena, "%s", path) : NULL;
}

// Beside that file in a build folder, or in lib/cure of an installation.
static const char *find_library(Arena *arena) {
    static const char *const places[] = {"libcure.a", "../lib/cure/libcure.a", "cure/libcure.a"};
    const char *self = own_path(arena);
    for (int k = 0; self && k < LENGTH(places); k++) {
        const char *path = arena_format(arena, "%.*s/%s", (int)(strrchr(self, '/') - self), self, places[k]);
        if (access(path, R_OK) == 0)
            return path;
    }
    source_fail(
        (Span){0},
        "cannot find libcure.a, which a sampler links\nit belongs beside the command, or in ../lib/cure from it");
}

void toolchain_build_sampler(const Text *source, const char *path, bool native) {
    Arena arena = {0};
    const char *library = find_library(&arena), *folder = file_scratch_folder(&arena);
    if (!folder)
        source_fail((Span){0}, "cannot make a temporary folder: %s", strerror(errno));
    const char *file = arena_format(&arena, "%s/sampler.c", folder), *wide = arena_format(&arena, "%s/wide.o", folder);
    const char *log = arena_format(&arena, "%s/log", folder), *draft = arena_format(&arena, "%s/sampler", folder);
    if (!file_replace(file, source)) {
        const char *why = strerror(errno);
        rmdir(folder);
        source_fail((Span){0}, "cannot write %s: %s", file, why);
    }
    bool has_two_widths = !native && !strcmp(PORTABILITY, "-UCURE_PORTABLE");
    bool done = (!has_two_widths || compile((const char *[]){NULL, COMMON_FLAGS, WIDE_FLAG, "-DCURE_KERNELS_ONLY", "-c",
                                                             file, "-o", wide, NULL},
                                            log)) &&
                compile((const char *[]){NULL, COMMON_FLAGS, LINKAGE, "-s", file,
                                         has_two_widths ? wide
                                         : native       ? "-march=native"
                                                        : "-w",
                                         library, "-o", draft, LIBRARIES, NULL},
                        log);
    if (!done) {
        unlink(draft);
        source_fail((Span){0},
                    "the C compiler '%s' could not build the sampler (its messages are in %s)\n"
                    "building needs the packages gcc, libc6-dev, libgsl-dev, r-mathlib, libjansson-dev, zlib1g-dev, "
                    "libbz2-dev and liblzma-dev",
                    compiler_name(), log);
    }
    Text sampler = {0};
    int fault = text_read_file(&sampler, draft) ? 0 : errno;
    const char *scraps[] = {file, wide, log, draft};
    for (int k = 0; k < LENGTH(scraps); k++)
        unlink(scraps[k]);
    rmdir(folder);
    if (fault || !file_write(path, &sampler, FILE_PROGRAM))
        source_fail((Span){0}, "cannot write %s: %s", path, strerror(fault ? fault : errno));
    text_free(&sampler);
    arena_free(&arena);
}
