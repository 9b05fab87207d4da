// The vector code behind programs, built once for each vector width.
#pragma once

#include "runtime/engine/panel.h"

#include <stdint.h>

enum { MAX_CLOUD_DIMENSION = 200, CLOUD_MULTIPLE = 8 };

// Coordinate i of point k is point[i * stride + k]. Arrays over the points are padded to CLOUD_MULTIPLE.
typedef struct Cloud {
    double *point;
    int dimension, count, stride;
} Cloud;

// Sets out[k] to the squared length of W (point k - centre), where W is lower triangular and stored by rows.
typedef void CloudDistances(const Cloud *cloud, const double *centre, const double *whitener, double *out);
// The weighted sums of point - centre, and of its outer products (their lower triangle).
typedef void CloudMoments(const Cloud *cloud, const double *centre, const double *weight, double *first,
                          double *second);
typedef double Dot(const double *a, const double *b, int count);
// out = L x or L' x, for a lower triangle stored by rows with zeros above it.
typedef void Triangular(const double *lower, int order, bool transposed, const double *x, double *out);
// `out` may be an operand, and `rows` is a multiple of ROW_MULTIPLE.
typedef void Apply(Operation operation, double *out, const double *const *operands, int rows);
// Each slot is BATCH numbers, one for each state.
typedef void BatchForward(const Segment *segment, const Registers *registers);

// Weighted sums over many batches of x = value - origin, each kept in SUMS_LANES parts.
enum { SUMS_LANES = 4, SUMS_REACH = 300 };
typedef struct RunningSums {
    double origin, floor;
    double sum[SUMS_LANES], squares[SUMS_LANES], rising[SUMS_LANES], falling[SUMS_LANES]; // x, x^2, e^x, e^-x
} RunningSums;
// Adds a batch of values to each of `count`. Bit k of its `left_out` is set for a value with some weight that is below
// the floor, and so not in `falling`; bit BATCH + k for one that is not within SUMS_REACH of the origin, and so in no
// exponential.
typedef void BatchSums(RunningSums *sums, int count, const double *values, const double *weight, uint32_t *left_out);

typedef struct Engine {
    int lanes;
    // Each expects the state to be in the slots. `forward` keeps derivatives if asked; `backward` needs them.
    void (*forward)(const Segment *segment, const Registers *registers, bool derivatives);
    void (*backward)(const Segment *segment, const Registers *registers);
    BatchForward *forward_batch;
    BatchSums *sums;
    Apply *apply;
    CloudDistances *distances;
    CloudMoments *moments;
    Dot *dot;
    Triangular *triangular;
    PanelClimb *climb;
    PanelIntegrate *integrate;
} Engine;

// The widest that this processor runs, unless the environment sets CURE_NARROW.
const Engine *engine_get(void);

static inline double engine_dot(const double *a, const double *b, int count) { return engine_get()->dot(a, b, count); }
