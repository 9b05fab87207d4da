#include "runtime/samplers/sampler.h"

#include <math.h>

double target_to_line(const Target *target, double x) {
    if (target->whole || (isinf(target->lower) && isinf(target->upper)))
        return x;
    return (isinf(target->lower) ? 0 : log(fmax(x - target->lower, 1e-308))) -
           (isinf(target->upper) ? 0 : log(fmax(target->upper - x, 1e-308)));
}

double target_from_line(const Target *target, double y, double *log_jacobian) {
    *log_jacobian = 0;
    if (target->whole) {
        *log_jacobian = floor(y) < target->lower || floor(y) > target->upper ? -INFINITY : 0;
        return fmin(fmax(floor(y), target->lower), target->upper);
    }
    if (isinf(target->lower) && isinf(target->upper))
        return y;
    if (isinf(target->lower) || isinf(target->upper)) {
        *log_jacobian = isinf(target->upper) ? y : -y;
        return isinf(target->upper) ? target->lower + exp(y) : target->upper - exp(-y);
    }
    double small = exp(-fabs(y)), share = (target->upper - target->lower) * small / (1 + small);
    *log_jacobian = -fabs(y) - 2 * log1p(small);
    return y < 0 ? target->lower + share : target->upper - share;
}
