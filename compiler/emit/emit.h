// Writes C: the kernels that sampling spends its time in and, for a standalone sampler, its script and main().
#pragma once

#include "compiler/plan/study.h"

// Defines cure_kernels_narrow or cure_kernels_wide, as the compiler's flags decide. Returns how many kernels it wrote.
int emit_kernels(Text *out, const Source *script, const Formulas *formulas);
// `words` are flags that the sampler always takes.
void emit_main(Text *out, const Source *script, const Names *words);
