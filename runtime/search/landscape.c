#include "runtime/search/landscape.h"

#include <stdlib.h>
#include <string.h>

static int array_length(const Block *block, int first) {
    int end = first;
    while (end < block->dimension && block->coordinate[end].array == block->coordinate[first].array)
        end++;
    return end - first;
}

// Short arrays come first, since a long one is most often of coefficients, which seldom have a second mode.
static void choose_axes(Landscape *landscape) {
    const Block *block = landscape->block;
    for (int wanted = 1; wanted <= MOST_TUNED + 1; wanted++)
        for (int first = 0, length = 0; first < block->dimension; first += length) {
            length = array_length(block, first);
            bool is_due = length == wanted || (length > wanted && wanted > MOST_TUNED);
            for (int k = first; is_due && k < first + length && landscape->dimension < MOST_TUNED; k++)
                if (!block->coordinate[k].is_in_funnel)
                    landscape->axis[landscape->dimension++] = k;
        }
}

Landscape landscape_open(const Block *block, Chain *chain, bool is_whole) {
    Landscape landscape = {block, chain, .is_whole = is_whole,
                           .point = memory_copy(chain->state + block->first, block->dimension, sizeof(double)),
                           .gradient = NEW(double, block->dimension)};
    for (; is_whole && landscape.dimension < block->dimension; landscape.dimension++)
        landscape.axis[landscape.dimension] = landscape.dimension;
    if (!is_whole)
        choose_axes(&landscape);
    return landscape;
}

void landscape_close(Landscape *landscape) { FREE(landscape->point, landscape->gradient); }

void landscape_origin(const Landscape *landscape, double *point) {
    for (int k = 0; k < landscape->dimension; k++)
        point[k] = landscape->chain->state[landscape->block->first + landscape->axis[k]];
}

static const double *whole_point(const Landscape *landscape, const double *point) {
    for (int k = 0; k < landscape->dimension; k++)
        landscape->point[landscape->axis[k]] = point[k];
    return landscape->point;
}

void landscape_go(const Landscape *landscape, const double *point) {
    const Block *block = landscape->block;
    memcpy(landscape->chain->state + block->first, whole_point(landscape, point), block->dimension * sizeof *point);
    block_constrain(block, landscape->chain);
}

double landscape_height(const Landscape *landscape, const double *point, double *gradient) {
    if (!gradient)
        return block_log_density(landscape->block, landscape->chain, whole_point(landscape, point));
    double height =
        block_gradient(landscape->block, landscape->chain, whole_point(landscape, point), landscape->gradient);
    for (int k = 0; k < landscape->dimension; k++)
        gradient[k] = landscape->gradient[landscape->axis[k]];
    return height;
}

void landscape_heights(const Landscape *landscape, const double *points, int count, double *heights) {
    if (landscape->is_whole)
        block_log_densities(landscape->block, landscape->chain, points, count, heights);
    for (int k = 0; !landscape->is_whole && k < count; k++)
        heights[k] = landscape_height(landscape, points + (size_t)k * landscape->dimension, NULL);
}

bool landscape_is_rounding_error(const Landscape *landscape, const double *point) {
    return block_is_rounding_error(landscape->block, landscape->chain, whole_point(landscape, point));
}
