// Arithmetic on a vector of rows. Generated kernels carry a copy of this header, so it includes nothing.
#ifndef CURE_LANES_H
#define CURE_LANES_H

#if defined(__AVX2__) && !defined(CURE_PORTABLE)
#define LANES 4
#define LANES_NAME(name) name##_wide
#else
#define LANES 2
#define LANES_NAME(name) name##_narrow
#endif

// One number for each of LANES rows. The operators + - * / act on all of them at once.
typedef double Lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#define LANES_AT(column, row) (*(Lanes *)((column) + (row)))
#define LANES_INF __builtin_inf()
#define LANES_NAN __builtin_nan("")

// A kernel maps columns of inputs to columns of outputs. `call` computes the operations that have no vector form.
#ifndef CURE_KERNEL_TYPES
#define CURE_KERNEL_TYPES
typedef double ScalarCall(int operation, const double *arguments);
typedef void KernelCode(int rows, const double *const *in, double *const *out, ScalarCall *call);
typedef struct CompiledKernel {
    unsigned long long key;
    KernelCode *value, *gradient;
} CompiledKernel;
#endif
#define LANES_KERNEL(name)                                                                                             \
    static void name(int rows, const double *const *in, double *const *out, __attribute__((unused)) ScalarCall *call)

static inline Lanes lanes_of(double x); // x in every row
static inline Lanes lanes_exp(Lanes x);
static inline Lanes lanes_log(Lanes x);
static inline Lanes lanes_expm1(Lanes x); // exp(x) - 1, accurate for small x
static inline Lanes lanes_log1p(Lanes x); // log(1 + x), accurate for small x
static inline Lanes lanes_sqrt(Lanes a);
static inline Lanes lanes_abs(Lanes a);
static inline Lanes lanes_min(Lanes a, Lanes b);
static inline Lanes lanes_max(Lanes a, Lanes b);
static inline Lanes lanes_logistic(Lanes a);                        // 1 / (1 + exp(-a))
static inline Lanes lanes_mul0(Lanes a, Lanes b);                   // a * b, but 0 if either is 0
static inline Lanes lanes_log_add(Lanes a, Lanes b);                // log(exp(a) + exp(b))
static inline Lanes lanes_log_sub(Lanes a, Lanes b);                // log(exp(a) - exp(b))
static inline Lanes lanes_less(Lanes a, Lanes b);                   // 1 if a < b, else 0
static inline Lanes lanes_at_most(Lanes a, Lanes b);                // 1 if a <= b, else 0
static inline Lanes lanes_equal(Lanes a, Lanes b);                  // 1 if a == b, else 0
static inline Lanes lanes_require(Lanes holds);                     // 0 if it holds, else -Inf
static inline Lanes lanes_choose(Lanes holds, Lanes yes, Lanes no); // holds ? yes : no
static inline Lanes lanes_either(Lanes holds, Lanes yes, Lanes no); // picks the more accurate of two forms
static inline Lanes lanes_call(ScalarCall *call, int operation, int count, const Lanes *arguments); // row by row

// ---- Machine details: the second half of lanes.h, which defines what the first half declares.

#if LANES == 4
#define LANES_LIBMVEC "_ZGVdN4v_" // how glibc's libmvec names the vector form of a function
#elif defined(__x86_64__) && !defined(CURE_PORTABLE)
#define LANES_LIBMVEC "_ZGVbN2v_"
#elif defined(__wasm_simd128__)
#define LANES_LIBMVEC "simd128_" // the playground brings its own
#endif

#ifdef LANES_LIBMVEC
#define LANES_MATH(name)                                                                                               \
    Lanes libmvec_##name(Lanes) __asm__(LANES_LIBMVEC #name);                                                          \
    static inline Lanes lanes_##name(Lanes x) { return libmvec_##name(x); }
#else
#define LANES_MATH(name)                                                                                               \
    static inline Lanes lanes_##name(Lanes x) { return (Lanes){__builtin_##name(x[0]), __builtin_##name(x[1])}; }
#endif

LANES_MATH(exp)
LANES_MATH(log)
LANES_MATH(expm1)
LANES_MATH(log1p)

typedef long long Mask __attribute__((vector_size(8 * LANES)));

static inline Lanes lanes_of(double x) { return x - (Lanes){0}; }
static inline Lanes lanes_where(Mask holds, Lanes yes, Lanes no) {
    return (Lanes)((holds & (Mask)yes) | (~holds & (Mask)no));
}
static inline Lanes lanes_truth(Mask holds) { return (Lanes)(holds & (Mask)lanes_of(1)); }

static inline Lanes lanes_add(Lanes a, Lanes b) { return a + b; }
static inline Lanes lanes_sub(Lanes a, Lanes b) { return a - b; }
static inline Lanes lanes_neg(Lanes a) { return -a; }
static inline Lanes lanes_mul(Lanes a, Lanes b) { return a * b; }
static inline Lanes lanes_div(Lanes a, Lanes b) { return a / b; }
static inline Lanes lanes_less(Lanes a, Lanes b) { return lanes_truth((Mask)(a < b)); }
static inline Lanes lanes_at_most(Lanes a, Lanes b) { return lanes_truth((Mask)(a <= b)); }
static inline Lanes lanes_equal(Lanes a, Lanes b) { return lanes_truth((Mask)(a == b)); }
static inline Lanes lanes_choose(Lanes holds, Lanes yes, Lanes no) { return lanes_where((Mask)(holds != 0), yes, no); }
static inline Lanes lanes_either(Lanes holds, Lanes yes, Lanes no) { return lanes_choose(holds, yes, no); }
static inline Lanes lanes_require(Lanes holds) { return lanes_choose(holds, lanes_of(0), lanes_of(-LANES_INF)); }
static inline Lanes lanes_abs(Lanes a) { return (Lanes)((Mask)a & ~(Mask)lanes_of(-0.0)); }

// Unlike fmin and fmax, these keep a NaN. (x <= Inf fails for NaN alone.)
static inline Lanes lanes_min(Lanes a, Lanes b) { return lanes_where((Mask)(a < b) | ~(Mask)(a <= LANES_INF), a, b); }
static inline Lanes lanes_max(Lanes a, Lanes b) { return lanes_where((Mask)(a > b) | ~(Mask)(a <= LANES_INF), a, b); }

static inline Lanes lanes_logistic(Lanes a) { return 1 / (1 + lanes_exp(-a)); }

// A product in which zero beats infinity and NaN: 0 log 0 = 0.
static inline Lanes lanes_mul0(Lanes a, Lanes b) { return (Lanes)((Mask)(a * b) & (Mask)(a != 0) & (Mask)(b != 0)); }

static inline Lanes lanes_sqrt(Lanes a) {
    for (int lane = 0; lane < LANES; lane++)
        a[lane] = __builtin_sqrt(a[lane]);
    return a;
}

// Keeps exp() off libmvec's scalar path, at an absolute cost of 1e-304.
static inline Lanes lanes_floored(Lanes x) { return lanes_where((Mask)(x < -700), lanes_of(-700), x); }

// log(e^a + e^b)
static inline Lanes lanes_log_add(Lanes a, Lanes b) {
    Lanes gap = lanes_where((Mask)(a == b), lanes_of(0), -lanes_abs(a - b));
    return lanes_max(a, b) +
           lanes_log1p(lanes_mul0(lanes_truth((Mask)(gap != -LANES_INF)), lanes_exp(lanes_floored(gap))));
}

// log(e^a - e^b), or -Inf where b >= a. With p = e^(b - a) and q = 1 - p, the last term restores what rounding q lost.
static inline Lanes lanes_log_sub(Lanes a, Lanes b) {
    Lanes gap = lanes_floored(lanes_where((Mask)(b >= a), lanes_of(0), b - a));
    Lanes p = lanes_mul0(lanes_truth((Mask)(b != -LANES_INF)), lanes_exp(gap)), q = -lanes_expm1(gap);
    return a + (lanes_log(q) + lanes_where((Mask)(q > 0.5), ((1 - q) - p) / q, lanes_of(0)));
}

static inline Lanes lanes_call(ScalarCall *call, int operation, int count, const Lanes *arguments) {
    Lanes result = {0};
    for (int lane = 0; lane < LANES; lane++) {
        double scalars[8];
        for (int k = 0; k < count; k++)
            scalars[k] = arguments[k][lane];
        result[lane] = call(operation, scalars);
    }
    return result;
}

#endif
