// A block's log density over the coordinates that are searched, with the others held where the chain has them.
#pragma once

#include "runtime/block/block.h"

enum { MOST_AXES = MAX_CLOUD_DIMENSION };

typedef struct Landscape {
    const Block *block;
    Chain *chain;
    int dimension, axis[MOST_AXES]; // the block's coordinate that each axis is
    bool is_whole;                  // the axes are all that is sampled, so a region's mass means something
    double *point, *gradient;       // of the whole block
} Landscape;

// Unless `is_whole`, random effects and their scales are held, since their mode is far from their mass.
Landscape landscape_open(const Block *block, Chain *chain, bool is_whole);
void landscape_close(Landscape *landscape);

static inline const Coordinate *landscape_axis(const Landscape *landscape, int k) {
    return &landscape->block->coordinate[landscape->axis[k]];
}
void landscape_origin(const Landscape *landscape, double *point); // where the chain is
void landscape_go(const Landscape *landscape, const double *point);

double landscape_height(const Landscape *landscape, const double *point, double *gradient); // which may be NULL
void landscape_heights(const Landscape *landscape, const double *points, int count, double *heights);
bool landscape_is_rounding_error(const Landscape *landscape, const double *point);
