#include "compiler/emit/toolchain.h"

#include "base/directory.h"
#include "base/file.h"
#include "base/hash.h"
#include "base/native.h"
#include "compiler/emit/emit.h"
#include "runtime/engine/engine.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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
    words[0] = compiler_name();
    return native_run(words, log);
}

static uint64_t hash_of(const char *bytes, size_t length, uint64_t hash) {
    for (size_t k = 0; k < length; k++) {
        hash = (hash ^ (unsigned char)bytes[k]) * HASH_GOLDEN;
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
    done = done && file_replace(path, &library) && native_keep_private(path);
    text_free(&library);
    return done;
}

static bool is_sealed(const char *path, uint64_t key) {
    Text library = {0};
    uint64_t hash = 0;
    bool is_whole =
        file_status(path).kind == PATH_FILE && text_read_file(&library, path) && library.length > sizeof hash;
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
    directory_remove(library); // rename replaces anything but a folder
    bool done = file_replace(file, source) &&
                compile((const char *[]){NULL, COMMON_FLAGS, "-shared", "-fPIC", "-nostdlib", "-fno-stack-protector",
                                         file, "-o", draft, "-lm", is_wide ? WIDE_FLAG : NULL, NULL},
                        NULL) &&
                seal(draft, key) && file_rename(draft, library);
    file_remove(file);
    file_remove(draft);
    return done;
}

void toolchain_load_kernels(Compilation *compilation) {
    Text source = {0};
    Arena arena = {0};
    bool is_wide = engine_get()->lanes > 2;
    if (native_is_possible() && emit_kernels(&source, compilation->module->script->source, &compilation->formulas)) {
        const char *cache = native_cache_folder(&arena), *folder = cache ? cache : file_scratch_folder(&arena);
        uint64_t key = hash_of(source.bytes, source.length, hash_of(PORTABILITY, strlen(PORTABILITY), is_wide));
        const char *library =
            arena_format(&arena, "%s/%016" PRIx64 "-%d.so", folder ? folder : "", key, engine_get()->lanes);
        void *handle = cache && is_sealed(library, key) ? native_load(library) : NULL;
        if (!handle && folder && compile_library(&arena, &source, library, key, is_wide))
            handle = native_load(library);
        if (handle)
            formulas_attach(&compilation->formulas,
                            native_find(handle, is_wide ? "cure_kernels_wide" : "cure_kernels_narrow"));
        else
            host_note("the C compiler '%s' is missing or did not work, so sampling is a little slower; the draws "
                      "are the same",
                      compiler_name());
        if (!cache && folder) {
            file_remove(library);
            directory_remove(folder);
        }
    }
    text_free(&source);
    arena_free(&arena);
}

// Beside the command or the shared library in a build folder, or in lib/cure of an installation.
static const char *find_library(Arena *arena) {
    static const char *const places[] = {"libcure.a", "../lib/cure/libcure.a", "cure/libcure.a"};
    const char *self = native_own_path(arena);
    for (int k = 0; self && k < LENGTH(places); k++) {
        const char *path = arena_format(arena, "%.*s/%s", (int)(strrchr(self, '/') - self), self, places[k]);
        if (file_exists(path))
            return path;
    }
    source_fail(
        (Span){0},
        "cannot find libcure.a, which a sampler links\nit belongs beside the command, or in ../lib/cure from it");
}

void toolchain_build_sampler(const Text *source, const char *path, bool native) {
    if (!native_is_possible())
        source_fail((Span){0}, "this build of Cure runs no C compiler, so it cannot make a standalone sampler\n"
                               "'cure run' fits the model without one, and --emit-c writes the sampler's C source");
    Arena arena = {0};
    const char *library = find_library(&arena), *folder = file_scratch_folder(&arena);
    if (!folder)
        source_fail((Span){0}, "cannot make a temporary folder: %s", strerror(errno));
    const char *file = arena_format(&arena, "%s/sampler.c", folder), *wide = arena_format(&arena, "%s/wide.o", folder);
    const char *log = arena_format(&arena, "%s/log", folder), *draft = arena_format(&arena, "%s/sampler", folder);
    if (!file_replace(file, source)) {
        const char *why = strerror(errno);
        directory_remove(folder);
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
        file_remove(draft);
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
        file_remove(scraps[k]);
    directory_remove(folder);
    if (fault || !file_write(path, &sampler, FILE_PROGRAM))
        source_fail((Span){0}, "cannot write %s: %s", path, strerror(fault ? fault : errno));
    text_free(&sampler);
    arena_free(&arena);
}
