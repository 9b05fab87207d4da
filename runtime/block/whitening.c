#include "runtime/block/whitening.h"

#include "runtime/engine/engine.h"

void whitening_multiply(const Whitening *whitening, bool transposed, double *vector, double *spare) {
    int count = whitening->axes.count;
    for (int i = 0; i < count; i++)
        spare[i] = vector[whitening->axes.at[i]];
    engine_get()->triangular(whitening->root, count, transposed, spare, spare + count);
    for (int i = 0; i < count; i++)
        vector[whitening->axes.at[i]] = spare[count + i];
}

void whitening_divide(const Whitening *whitening, double *vector, double *spare) {
    for (int i = 0; i < whitening->axes.count; i++) {
        const double *row = whitening->root + i * whitening->axes.count;
        double *own = &vector[whitening->axes.at[i]];
        *own = spare[i] = (*own - engine_dot(row, spare, i)) / row[i];
    }
}
