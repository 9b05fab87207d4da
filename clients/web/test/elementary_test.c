// The vector functions against the C library's.
#include "clients/web/platform/elementary.h"
#include "clients/web/platform/fenv.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { TRIALS = 200000, MOST_ULPS = 2 };

static const struct Function {
    const char *name;
    Pair (*vector)(Pair);
    double (*scalar)(double);
} functions[] = {{"exp", simd128_exp, exp},
                 {"expm1", simd128_expm1, expm1},
                 {"log", simd128_log, log},
                 {"log1p", simd128_log1p, log1p}};

static const double edges[] = {0,       1,       -1,        2,        M_SQRT2,  M_SQRT1_2, M_LN2 / 2, -M_LN2 / 2,
                               699.99,  700,     709.7,     710,      -699.99,  -708,      -740,      -746,
                               DBL_MIN, DBL_MAX, 0x1p-1074, -DBL_MAX, INFINITY, -INFINITY, NAN};
enum { EDGES = sizeof edges / sizeof *edges };

// Near 0, near 1 and -1, of a modest size, or of any.
static double argument(int trial) {
    if (trial < EDGES)
        return edges[trial];
    double x = 2 * drand48() - 1, tiny = ldexp(x, -(int)(60 * drand48()));
    double kinds[] = {tiny, 1 + tiny, tiny - 1, 3 * x, 750 * x, ldexp(x, (int)(2100 * drand48()) - 1074)};
    return kinds[trial % (sizeof kinds / sizeof *kinds)];
}

static double ulps(double got, double wanted) {
    if (got == wanted || (isnan(got) && isnan(wanted)))
        return 0;
    return isfinite(got - wanted) ? fabs(got - wanted) / (nextafter(fabs(wanted), INFINITY) - fabs(wanted)) : INFINITY;
}

static int count_faults(const struct Function *function) {
    int faults = 0;
    for (int trial = 0; trial < TRIALS && !faults; trial++) {
        double x = argument(trial), got = function->vector((Pair){x, 0.5})[0], wanted = function->scalar(x);
        double beside_an_edge = function->vector((Pair){edges[trial % EDGES], x})[1];
        if (ulps(got, wanted) > MOST_ULPS || ulps(got, beside_an_edge) > 0)
            faults += printf("%s(%a) is %a or %a, and not %a\n", function->name, x, got, beside_an_edge, wanted) > 0;
    }
    return faults;
}

static int raised_by(double x) {
    feclearexcept(FE_OVERFLOW | FE_UNDERFLOW);
    simd128_exp((Pair){0, x});
    return fetestexcept(FE_OVERFLOW | FE_UNDERFLOW);
}

int main(void) {
    int faults = 0;
    for (size_t k = 0; k < sizeof functions / sizeof *functions; k++)
        faults += count_faults(&functions[k]);
    if (raised_by(710) != FE_OVERFLOW || raised_by(-709) != FE_UNDERFLOW || raised_by(705) || raised_by(-INFINITY))
        faults += puts("exp raises the wrong exceptions") >= 0;
    return faults > 0;
}
