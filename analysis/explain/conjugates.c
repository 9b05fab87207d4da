#include "analysis/explain/conjugates.h"

#include "analysis/explain/formulas.h"
#include "compiler/plan/conjugacy.h"
#include "runtime/samplers/conjugate.h"

enum { MOST_SAID = 6 }; // of a vector's or a matrix's parameters

// A parameter is `offset` plus `factor` times one of the sampler's coefficients: see conjugate.h.
typedef struct Reading {
    const char *name;
    int coefficient;
    double factor, offset;
} Reading;
typedef LIST(Reading) Readings;

static const struct {
    const Sampler *sampler;
    Reading reading[2];
} scalars[] = {
    {&sampler_normal, {{"precision", 1, -2, 0}, {"precision times mean", 0, 1, 0}}},
    {&sampler_gamma, {{"shape", 0, 1, 1}, {"rate", 1, -1, 0}}},
    {&sampler_beta, {{"first shape", 0, 1, 1}, {"second shape", 1, 1, 1}}},
};

// The lower triangle of M, from the coefficients of x' M x / -2, or of trace(M X) / -2.
static void add_triangle(Arena *arena, Readings *readings, const char *name, int first, int order) {
    for (int j = 0; j < order; j++)
        for (int i = j; i < order; i++)
            PUSH(*readings,
                 {arena_format(arena, "%s[%d,%d]", name, i + 1, j + 1), first + i + j * order, i == j ? -2 : -1, 0});
}

static Readings readings_of(Arena *arena, const Sampler *sampler, int size) {
    Readings readings = {0};
    for (int k = 0; k < LENGTH(scalars); k++)
        for (int j = 0; scalars[k].sampler == sampler && j < LENGTH(scalars[k].reading); j++)
            PUSH(readings, scalars[k].reading[j]);
    for (int k = 0; sampler == &sampler_dirichlet && k < size; k++)
        PUSH(readings, {arena_format(arena, "weight[%d]", k + 1), k, 1, 1});
    for (int k = 0; sampler == &sampler_mvnormal && k < size; k++)
        PUSH(readings, {arena_format(arena, "(precision times mean)[%d]", k + 1), k, 1, 0});
    if (sampler == &sampler_mvnormal)
        add_triangle(arena, &readings, "precision", size, size);
    if (sampler == &sampler_wishart) {
        int order = (int)lround(sqrt(size));
        PUSH(readings, {"degrees of freedom", size, 2, order + 1});
        add_triangle(arena, &readings, "R", 0, order);
    }
    return readings;
}

static void say_reading(Symbols *symbols, const Reading *reading, Expr value, bool is_prior, int depth) {
    Arena *arena = &symbols->page->arena;
    const char *words = arena_format(arena, "%s%s: ", is_prior ? "" : "to the ", reading->name);
    formulas_say(symbols->page, depth, NULL, words, arena_format(arena, "\\textrm{%s}", latex_escaped(arena, words)),
                 symbols_form(symbols, value));
}

void conjugates_say_share(Symbols *symbols, int site, Expr log_factor, bool is_prior, int depth) {
    Page *page = symbols->page;
    Exprs coefficients = {0};
    const Conjugate *row = conjugate_share(symbols->model, site, log_factor, &coefficients);
    if (!row) {
        page_say(page, depth, "(This depends on the data's values, so it has no general form to print.)");
        FREE(coefficients.at);
        return;
    }
    Readings readings = readings_of(&page->arena, row->sampler, symbols->model->sites.at[site].variable_count);
    int given = 0;
    EACH (reading, readings) {
        Expr value =
            shifted(scaled(reading->factor, coefficients.at[reading->coefficient]), is_prior ? reading->offset : 0);
        if ((is_prior || !equals(value, 0)) && ++given <= MOST_SAID)
            say_reading(symbols, reading, value, is_prior, depth);
    }
    if (given > MOST_SAID)
        page_say(page, depth, "and %d more like these", given - MOST_SAID);
    if (!given)
        page_say(page, depth, "nothing");
    FREE(readings.at, coefficients.at);
}
