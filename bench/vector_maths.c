// glibc's libmvec beside SLEEF and scalar libm, at the width of AVX2: time for each value, and the largest error.
#include "bench/timing.h"

#include <immintrin.h>
#include <sleef.h>
#include <stdio.h>

enum { COUNT = 1024, REPEATS = 20, RIVALS = 3 };

typedef __m256d Vector(__m256d);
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
    {"exp", -20, 5, mvec_exp, (Vector *)Sleef_expd4_u10avx2, exp, expl},
    {"log", 1e-6, 20, mvec_log, (Vector *)Sleef_logd4_u35avx2, log, logl},
    {"expm1", -10, 0, mvec_expm1, (Vector *)Sleef_expm1d4_u10avx2, expm1, expm1l},
    {"log1p", 0, 5, mvec_log1p, (Vector *)Sleef_log1pd4_u10avx2, log1p, log1pl},
};

static double in[COUNT], out[COUNT];

static void map(Vector *function) {
    for (int repeat = 0; repeat < REPEATS; repeat++)
        for (int i = 0; i < COUNT; i += 4)
            _mm256_storeu_pd(out + i, function(_mm256_loadu_pd(in + i)));
}

static void by_mvec(const void *function) { map(((const struct Function *)function)->mvec); }
static void by_sleef(const void *function) { map(((const struct Function *)function)->sleef); }

static void by_libm(const void *function) {
    for (int repeat = 0; repeat < REPEATS; repeat++)
        for (int i = 0; i < COUNT; i++)
            out[i] = ((const struct Function *)function)->scalar(in[i]);
}

// In units of the last place.
static double largest_error(const struct Function *function) {
    double largest = 0;
    for (int i = 0; i < COUNT; i++) {
        double unit = nextafter(fabs(out[i]), INFINITY) - fabs(out[i]);
        largest = fmax(largest, (double)fabsl(out[i] - function->exact(in[i])) / unit);
    }
    return largest;
}

int main(void) {
    static Rival *const rivals[RIVALS] = {by_mvec, by_sleef, by_libm};
    printf("Nanoseconds for each value, and the largest error in units of the last place\n%-6s%16s%16s%16s\n", "",
           "libmvec", "SLEEF", "scalar libm");
    for (size_t f = 0; f < sizeof functions / sizeof *functions; f++) {
        const struct Function *function = &functions[f];
        double least[RIVALS];
        for (int i = 0; i < COUNT; i++) // the golden ratio spreads the values, in no order that a branch can learn
            in[i] = function->low + (function->high - function->low) * fmod((i + 1) * 0.6180339887498949, 1);
        time_rivals(rivals, RIVALS, function, least);
        printf("%-6s", function->name);
        for (int k = 0; k < RIVALS; k++) {
            rivals[k](function);
            printf("%10.2f (%.1f)", 1e9 * least[k] / (COUNT * REPEATS), largest_error(function));
        }
        putchar('\n');
    }
    return 0;
}
