#include "runtime/engine/arrays.h"

#include "runtime/engine/engine.h"

#include <string.h>

static void map(Operation operation, double *out, const double *in, int count) {
    int whole = count / ROW_MULTIPLE * ROW_MULTIPLE;
    engine_get()->apply(operation, out, &in, whole);
    if (whole < count) {
        double rest[ROW_MULTIPLE] = {1, 1, 1, 1};
        memcpy(rest, in + whole, (count - whole) * sizeof *in);
        engine_get()->apply(operation, rest, &(const double *){rest}, ROW_MULTIPLE);
        memcpy(out + whole, rest, (count - whole) * sizeof *in);
    }
}

void vector_exp(double *out, const double *in, int count) { map(OP_EXP, out, in, count); }
void vector_log(double *out, const double *in, int count) { map(OP_LOG, out, in, count); }
void vector_expm1(double *out, const double *in, int count) { map(OP_EXPM1, out, in, count); }
