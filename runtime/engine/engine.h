// The vector code behind programs, built once for each vector width.
#pragma once

#include "runtime/engine/program.h"

// Views into a workspace, sized for one segment.
typedef struct Registers {
    double *slot, *adjoint, *partial, *tile;
    const double **column;
} Registers;

enum { MAX_CLOUD_DIMENSION = 48, CLOUD_MULTIPLE = 8 };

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
Dot geometry_dot_narrow, geometry_dot_wide;
Triangular geometry_triangular_narrow, geometry_triangular_wide;
CloudDistances geometry_distances_narrow, geometry_distances_wide;
CloudMoments geometry_moments_narrow, geometry_moments_wide;

typedef struct Engine {
    int lanes;
    // Each expects the state to be in the slots. `forward` keeps derivatives if asked; `backward` needs them.
    void (*forward)(const Segment *segment, const Registers *registers, bool derivatives);
    void (*backward)(const Segment *segment, const Registers *registers);
    void (*apply)(Operation operation, double *out, const double *const *operands, int rows);
    CloudDistances *distances;
    CloudMoments *moments;
    Dot *dot;
    Triangular *triangular;
} Engine;

// The widest that this processor runs, unless the environment sets CURE_NARROW.
const Engine *engine_get(void);
