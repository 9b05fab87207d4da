#include "runtime/chains/relabel.h"

#include <math.h>
#include <string.h>

// The best assignment, by dynamic programming over the sets of components already placed.
static void best_order(const Relabelling *relabelling, const double *values, const int *index, int *order) {
    int count = relabelling->components;
    double score[MAX_COMPONENTS][MAX_COMPONENTS], best[1 << MAX_COMPONENTS];
    signed char last[1 << MAX_COMPONENTS];
    for (int place = 0; place < count; place++)
        for (int k = 0; k < count; k++) {
            score[place][k] = 0;
            for (int f = 0, at = k; f < relabelling->features; f++, at += count)
                score[place][k] +=
                    relabelling->weight[f] * relabelling->pivot[f * count + place] * values[index ? index[at] : at];
        }
    best[0] = 0;
    for (int set = 1; set < 1 << count; set++) {
        last[set] = -1;
        for (int k = 0; k < count; k++) {
            double total = set >> k & 1 ? best[set ^ 1 << k] + score[__builtin_popcount(set) - 1][k] : 0;
            if (set >> k & 1 && (last[set] < 0 || total > best[set])) {
                best[set] = total;
                last[set] = (signed char)k;
            }
        }
    }
    for (int set = (1 << count) - 1, place = count - 1; place >= 0; set ^= 1 << last[set], place--)
        order[place] = (unsigned char)last[set];
}

void relabel_match(const Relabelling *relabelling, const double *state, int *order) {
    best_order(relabelling, state, relabelling->variable, order);
}

void relabel_apply(const Relabelling *relabelling, double *state, const int *order, bool undo) {
    int count = relabelling->components, inverse[MAX_COMPONENTS];
    for (int k = 0; k < count; k++)
        inverse[order[k]] = k;
    for (const int *variable = relabelling->variable; variable < relabelling->variable + relabelling->features * count;
         variable += count) {
        double value[MAX_COMPONENTS];
        for (int k = 0; k < count; k++)
            value[k] = state[variable[undo ? inverse[k] : order[k]]];
        for (int k = 0; k < count; k++)
            state[variable[k]] = value[k];
    }
    for (int k = 0; k < relabelling->label_count; k++)
        state[relabelling->label[k]] = 1 + (undo ? order : inverse)[(int)state[relabelling->label[k]] - 1];
}

void relabel_learn(Relabelling *relabelling, const double *draws, int count, int pivot) {
    int components = relabelling->components, size = relabelling->features * components, order[MAX_COMPONENTS];
    memcpy(relabelling->pivot, draws + (size_t)pivot * size, size * sizeof *draws);
    for (int f = 0; f < relabelling->features; f++)
        relabelling->weight[f] = 1;
    for (int f = 0; f < 2 * relabelling->features; f++) { // twice over, since the order depends on the weights
        int first = f % relabelling->features * components;
        double squares = 1e-12;
        for (const double *draw = draws; draw < draws + (size_t)count * size; draw += size) {
            best_order(relabelling, draw, NULL, order);
            for (int k = 0; k < components; k++)
                squares += pow(draw[first + order[k]] - relabelling->pivot[first + k], 2);
        }
        relabelling->weight[f % relabelling->features] = count * components / squares;
    }
}
