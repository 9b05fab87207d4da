// exp, log, expm1 and log1p of two numbers at once, which lanes.h calls where it would call libmvec. Each is within 2
// units in the last place, and neither lane's result depends on the other.
#pragma once

typedef double Pair __attribute__((vector_size(16)));

Pair simd128_exp(Pair x);
Pair simd128_expm1(Pair x);
Pair simd128_log(Pair x);
Pair simd128_log1p(Pair x);
