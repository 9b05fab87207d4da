// glibc's libmvec beside SLEEF and scalar libm, at the width of AVX2: time for each value, and the largest error.
#include "bench/timing.h"

#include <stdio.h>

enum { COUNT = 1024, REPEATS = 20, RIVALS = 3 };

typedef double Four __attribute__((vector_size(32)));
typedef Four Vector(Four);
Vector Sleef_expd4_u10avx2, Sleef_logd4_u35avx2, Sleef_expm1d4_u10avx2, Sleef_log1pd4_u10avx2;
Vector mvec_exp __asm__("_ZGVdN4v_exp"), mvec_log __asm__("_ZGVdN4v_log"), mvec_expm1 __asm__("_ZGVdN4v_expm1"),
    mvec_log1p __asm__("_ZGVdN4v_log1p");

// SLEEF's fastest form of each function, over the range that a likelihood gives it.
static const struct Function {
    const char *name;
    double low, high;
    Vector *mvec, *sleef;
    double (*scalar)(double);
    long double (*exact)(long double);
} functions[] = {
    {"exp", -20, 5, mvec_exp, Sleef_expd4_u10avx2, exp, expl},
    {"log", 1e-6, 20, mvec_log, Sleef_logd4_u35avx2, log, logl},
    {"expm1", -10, 0, mvec_expm1, Sleef_expm1d4_u10avx2, expm1, expm1l},
    {"log1p", 0, 5, mvec_log1p, Sleef_log1pd4_u10avx2, log1p, log1pl},
};

static union {
    double one[COUNT];
    Four four[COUNT / 4];
} in, out;

static void map(Vector *function) {
    for (int repeat = 0; repeat < REPEATS; repeat++)
        for (int i = 0; i < COUNT / 4; i++)
            out.four[i] = function(in.four[i]);
}

static void by_mvec(const void *function) { map(((const struct Function *)function)->mvec); }
static void by_sleef(const void *function) { map(((const struct Function *)function)->sleef); }

static void by_libm(const void *function) {
    for (int repeat = 0; repeat < REPEATS; repeat++)
        for (int i = 0; i < COUNT; i++)
            out.one[i] = ((const struct Function *)function)->scalar(in.one[i]);
}

// In units of the last place.
static double largest_error(const struct Function *function) {
    double largest = 0;
    for (int i = 0; i < COUNT; i++) {
        double unit = nextafter(fabs(out.one[i]), INFINITY) - fabs(out.one[i]);
        largest = fmax(largest, (double)fabsl(out.one[i] - function->exact(in.one[i])) / unit);
    }
    return largest;
}

int main(void) {
    static Rival *const rivals[RIVALS] = {by_mvec, by_sleef, by_libm};
    puts("| Nanoseconds a value (largest error) | libmvec | SLEEF | scalar libm |\n|---|---|---|---|");
    for (size_t f = 0; f < sizeof functions / sizeof *functions; f++) {
        const struct Function *function = &functions[f];
        double least[RIVALS];
        for (int i = 0; i < COUNT; i++) // the golden ratio spreads the values, in no order that a branch can learn
            in.one[i] = function->low + (function->high - function->low) * fmod((i + 1) * 0.6180339887498949, 1);
        time_rivals(rivals, RIVALS, function, least);
        printf("| `%s` |", function->name);
        for (int k = 0; k < RIVALS; k++) {
            rivals[k](function);
            printf(" %.1f (%.1f) |", 1e9 * least[k] / (COUNT * REPEATS), largest_error(function));
        }
        putchar('\n');
    }
    return 0;
}
