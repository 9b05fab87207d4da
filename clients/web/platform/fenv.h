// WebAssembly has no floating-point exception flags. In their place, exp and expm1 of elementary.c note that they have
// left the range of a double. A product that leaves it goes unseen.
#pragma once

enum { FE_OVERFLOW = 1, FE_UNDERFLOW = 2 };

extern _Thread_local int elementary_exceptions;

#define feclearexcept(exceptions) (elementary_exceptions &= ~(exceptions))
#define fetestexcept(exceptions) (elementary_exceptions & (exceptions))
