#include "runtime/math/bisection.h"

#include <math.h>
#include <string.h>

enum { CLOSE_ENOUGH = 1 << 10 }; // doubles apart: a relative error of 2e-13

static int64_t rank_of(double x) {
    int64_t bits = 0;
    memcpy(&bits, &x, sizeof bits);
    return bits < 0 ? -(bits & INT64_MAX) : bits;
}

static double at_rank(int64_t rank) {
    double x = 0;
    memcpy(&x, &(int64_t){rank < 0 ? -rank : rank}, sizeof x);
    return rank < 0 ? -x : x;
}

Bisection bisection_start(double lower, double upper, bool whole) {
    if (whole)
        return (Bisection){(int64_t)fmax(ceil(lower), -0x1p53) - 1, (int64_t)fmin(upper, 0x1p53), true};
    return (Bisection){rank_of(lower), rank_of(upper), false};
}

static uint64_t width(const Bisection *search) {
    return search->high > search->low ? (uint64_t)search->high - (uint64_t)search->low : 0;
}

bool bisection_is_done(const Bisection *search) { return width(search) <= (search->whole ? 1 : CLOSE_ENOUGH); }

// Towards infinity it first steps out from 1, since a hazard's quadrature is poor at absurdly large times.
static int64_t middle(const Bisection *search) {
    if (!search->whole && search->high == rank_of(INFINITY) && search->low >= 0 && search->low < rank_of(1e12))
        return rank_of(fmax(1, 4 * at_rank(search->low)));
    return search->low + (int64_t)(width(search) / 2);
}

double bisection_point(const Bisection *search) {
    int64_t rank = bisection_is_done(search) ? search->high : middle(search);
    return search->whole ? (double)rank : at_rank(rank);
}

void bisection_tell(Bisection *search, bool reached) {
    if (!bisection_is_done(search))
        *(reached ? &search->high : &search->low) = middle(search);
}
