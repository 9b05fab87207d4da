// Undoes label switching in a mixture, by matching each draw to a pivot (Marin, Mengersen and Robert 2005).
#pragma once

#include <stdbool.h>

enum { MAX_COMPONENTS = 12, MAX_RELABELLINGS = 4 };

typedef struct Relabelling {
    int components, features;
    int *variable;           // feature f of component k is state[variable[f * components + k]]
    double *pivot, *weight;  // the pivot is laid out likewise; each feature has a weight
    int *label, label_count; // variables whose values are components, from 1
} Relabelling;

// Sets order[k] to the component that takes place k: the order with the largest weighted dot product with the pivot.
void relabel_match(const Relabelling *relabelling, const double *state, int *order);
void relabel_apply(const Relabelling *relabelling, double *state, const int *order, bool undo);
// Sets the pivot to one of `count` draws of the features, and weighs each feature by its precision within components.
void relabel_learn(Relabelling *relabelling, const double *draws, int count, int pivot);
