#include "elementary.h"

#include "fenv.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <wasm_simd128.h>

typedef uint64_t Bits __attribute__((vector_size(16)));

_Thread_local int elementary_exceptions;

enum { FRACTION_BITS = DBL_MANT_DIG - 1, EXPONENT_BIAS = DBL_MAX_EXP - 1 };

// Browsers build a vector constant anew at each use, which takes longer than the arithmetic. These are read instead.
#define CONSTANT static const volatile double

// log 2 in two parts. The first is short enough that its product with any exponent is exact.
CONSTANT log2_high = 0x1.62e42feep-1, log2_low = 0x1.a39ef35793c76p-33, over_log2 = M_LOG2E;
CONSTANT rounder = 0x1.8p52; // adding this rounds a number to a whole one, which is left in the low bits
CONSTANT widest_power = 700; // exp of anything smaller in size is a normal double
CONSTANT one = 1;
CONSTANT exp_series[] = {1.0 / 2,     1.0 / 6,      1.0 / 24,      1.0 / 120,      1.0 / 720,       1.0 / 5040,
                         1.0 / 40320, 1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800};
CONSTANT atanh_series[] = {2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9,  2.0 / 11, 2.0 / 13,
                           2.0 / 15, 2.0 / 17, 2.0 / 19, 2.0 / 21, 2.0 / 23, 2.0 / 25};

static Pair both(double x) { return (Pair){x, x}; }

static inline Pair cubic(const volatile double *c, Pair x) { return (c[0] + x * c[1]) + x * x * (c[2] + x * c[3]); }

// c[0] + c[1] x + ... + c[11] x^11, grouped so that its terms do not wait for each other.
static inline Pair series(const volatile double *c, Pair x) {
    Pair x4 = (x * x) * (x * x);
    return cubic(c, x) + x4 * (cubic(c + 4, x) + x4 * cubic(c + 8, x));
}

// Lanes that are not `usual` go to the C library.
static __attribute__((noinline)) Pair mend(Pair y, Bits usual, Pair x, double (*function)(double)) {
    return (Pair){usual[0] ? y[0] : function(x[0]), usual[1] ? y[1] : function(x[1])};
}

static inline Pair mended(Pair y, Bits usual, Pair x, double (*function)(double)) {
    return wasm_i64x2_all_true((v128_t)usual) ? y : mend(y, usual, x, function);
}

static double noted(double x, double y) {
    if (isfinite(x))
        elementary_exceptions |= isinf(y) ? FE_OVERFLOW : fabs(y) < DBL_MIN ? FE_UNDERFLOW : 0;
    return y;
}

static double exp_noted(double x) { return noted(x, exp(x)); }
static double expm1_noted(double x) { return noted(x, expm1(x)); }

static Bits is_modest(Pair x) { return (Bits)((Pair)wasm_f64x2_abs((v128_t)x) < widest_power); }
static Bits is_normal(Pair x) { return (Bits)(x >= DBL_MIN) & (Bits)(x <= DBL_MAX); }

// With x = k log 2 + r and |r| < 0.35, exp(x) = scale (1 + rest), where scale = 2^k and rest = expm1(r).
static inline Pair reduce(Pair x, Pair *scale) {
    Pair rounded = x * over_log2 + rounder, k = rounded - rounder;
    *scale = (Pair)(((Bits)rounded << FRACTION_BITS) + (Bits)both(one));
    Pair r = (x - k * log2_high) - k * log2_low;
    return r + r * r * series(exp_series, r);
}

Pair simd128_exp(Pair x) {
    Pair scale, rest = reduce(x, &scale);
    return mended(scale + scale * rest, is_modest(x), x, exp_noted);
}

Pair simd128_expm1(Pair x) {
    Pair scale, rest = reduce(x, &scale);
    return mended((scale - one) + scale * rest, is_modest(x), x, expm1_noted);
}

// log(x) + small. With x = 2^k (1 + f), 1 + f within a factor sqrt(2) of 1, and s = f / (2 + f),
// log(1 + f) = 2 atanh(s) = f - s (f - tail), where tail = 2 s^2 / 3 + 2 s^4 / 5 + ...
static inline Pair log_plus(Pair x, Pair small) {
    Bits exponent = ((Bits)x + ((Bits)both(1) - (Bits)both(M_SQRT1_2))) >> FRACTION_BITS;
    Pair k = (Pair)((Bits)both(rounder) + exponent) - (rounder + EXPONENT_BIAS);
    Pair f = (Pair)((Bits)x - ((exponent - EXPONENT_BIAS) << FRACTION_BITS)) - 1;
    Pair s = f / (2 + f), tail = s * s * series(atanh_series, s * s);
    return k * log2_high + (f - (s * (f - tail) - (k * log2_low + small)));
}

Pair simd128_log(Pair x) { return mended(log_plus(x, both(0)), is_normal(x), x, log); }

// The small term restores what rounding 1 + x lost.
Pair simd128_log1p(Pair x) {
    Pair sum = 1 + x;
    return mended(log_plus(sum, (x - (sum - 1)) / sum), is_normal(sum), x, log1p);
}
