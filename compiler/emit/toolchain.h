// Runs the C compiler: CURE_CC, or cc. No shell is involved, and its messages never reach the user.
#pragma once

#include "compiler/plan/compilation.h"

// Compiles a compilation's kernels, or finds them in the cache, and puts them to use. Without a working compiler the
// kernels are interpreted, and a note says so.
void toolchain_load_kernels(Compilation *compilation);
// Links a standalone sampler, or raises a fault.
void toolchain_build_sampler(const Text *source, const char *path, bool native);
