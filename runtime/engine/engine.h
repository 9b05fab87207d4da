// The vector code behind programs, built once for each vector width.
#pragma once

#include "runtime/engine/program.h"

// Views into a workspace, sized for one segment.
typedef struct Frame {
    double *slot, *adjoint, *partial, *tile;
    const double **column;
} Frame;

typedef struct Engine {
    int lanes;
    // Each expects the state to be in the slots. `forward` keeps derivatives if asked; `backward` needs them.
    void (*forward)(const Segment *segment, const Frame *frame, bool derivatives);
    void (*backward)(const Segment *segment, const Frame *frame);
    void (*apply)(Operation operation, double *out, const double *const *operands, int rows);
} Engine;

// The widest that this processor runs, unless the environment sets CURE_NARROW.
const Engine *engine_get(void);
