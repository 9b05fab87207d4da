// The normalising constant of ordered().
#include "compiler/model/sites.h"

#include "base/order.h"
#include "compiler/expr/walk.h"
#include "compiler/library/law.h"

#include <stdlib.h>

static bool same_law(const Law *a, const Law *b) {
    bool alike = a->family == b->family && a->count == b->count && same(a->lower, b->lower) && same(a->upper, b->upper);
    for (int k = 0; alike && k < a->count; k++) {
        const Value *x = &a->argument[k], *y = &b->argument[k];
        alike = x->size == y->size && (!x->law || same_law(x->law, y->law));
        for (int j = 0; alike && j < x->size; j++)
            alike = same(value_at(x, j), value_at(y, j));
    }
    return alike;
}

// With A_0 = 1 and A_k(x) the integral of A_(k-1) dF_k up to x, the chance is A_G(Inf). The trapezoid rule runs over
// a grid of every prior's quantiles, at two spacings, and Richardson's step removes its leading error.
static double chance_on_grid(const Law *const *law, int count) {
    enum { STEPS = 256 };
    double estimate[2], *grid = NEW(double, count *STEPS + 2), *inner = NEW(double, count *STEPS + 2);
    for (int fine = 0; fine < 2; fine++) {
        int points = 0;
        grid[points++] = -INFINITY;
        grid[points++] = INFINITY;
        for (int k = 0; k < count; k++)
            for (int step = 2 - fine; step < STEPS; step += 2 - fine) {
                double level = 1 / (1 + exp(-24.0 * (step - STEPS / 2.0) / STEPS));
                grid[points++] = law_can_generate(law[k]) && law[k]->family->quantile
                                     ? law[k]->family->quantile(law[k], number(level)).number
                                     : law_invert(law[k], level);
            }
        order_items(grid, points, sizeof *grid, ascending);
        for (int at = 0; at < points; at++)
            inner[at] = 1;
        for (int k = 0; k < count; k++) {
            double below = 0, previous = inner[0], total = inner[0] = 0;
            for (int at = 1; at < points; at++) {
                double cdf = exp(law_log_cdf(law[k], number(grid[at])).number);
                total += (cdf - below) * (previous + inner[at]) / 2;
                previous = inner[at];
                inner[at] = total;
                below = cdf;
            }
        }
        estimate[fine] = inner[points - 1];
    }
    FREE(grid, inner);
    return estimate[1] + (estimate[1] - estimate[0]) / 3;
}

Expr site_log_order_chance(Model *model, int site, const Value *nodes) {
    const Statement *statement = statement_of(model, site);
    const Term *name = statement->right->arguments;
    const Array *array = &model->arrays[name->symbol];
    int count = 0;
    const int *element = trace_elements(model, array, name, &count);
    const Law **law = TAKE(&model->scratch, const Law *, count);
    bool alike = true, known = true, proper = true;
    for (int k = 0; k < count; k++) {
        if (!array->variable || model->relations.at[array->owner[element[k]].relation - 1].first_site < 0)
            model_fail(model, name->span, "ordered() needs the unknown nodes themselves, not nodes computed from them");
        int prior = model->variables.at[array->variable[element[k]]].site;
        Frame frame;
        site_enter(model, &frame, prior);
        law[k] = trace_statement_law(model, statement_of(model, prior));
        frame.mark = model->scratch; // the law outlives the frame
        model_leave(model, &frame);
        Exprs inputs = {0};
        law_inputs(law[k], &inputs);
        EACH (input, inputs)
            known = known && is_number(*input);
        FREE(inputs.at);
        alike = alike && same_law(law[0], law[k]);
        proper = proper && law[k]->family->log_survival;
    }
    if (alike || !proper)
        return number(-lgamma_of(number(nodes->size + 1)).number);
    if (!known)
        model_fail(
            model, statement->span,
            "ordered() needs priors that are all the same, or whose parameters are data\n"
            "otherwise the chance of the order changes with the unknowns; build the order from positive steps instead");
    return number(log(chance_on_grid(law, count)));
}
