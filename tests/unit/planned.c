#include "tests/unit/planned.h"

#include <stdlib.h>
#include <string.h>

void planned_open(Planned *planned, const char *script, const char *data) {
    planned_open_for(planned, METHOD_NUTS, script, data);
}

void planned_open_for(Planned *planned, Method method, const char *script, const char *data) {
    const PlanOptions options = {.method = method, .seed = 1};
    *planned = (Planned){0};
    module_open(&planned->module, "test.cure", script, strlen(script), NULL, 0);
    Text contents = {0}, fault = {0};
    text_print(&contents, "%s", data);
    if (*data && !dataset_parse(&planned->dataset, "test.R", &contents, &fault))
        source_fail((Span){0}, "%s", text_string(&fault));
    text_free(&contents);
    compilation_open(&planned->compilation, &planned->module,
                     bind(&planned->module, &planned->dataset, (BindOptions){.seed = 1}), &options);
    compilation_plan(&planned->compilation, &options);
    const Block *block = planned->compilation.plan.variants.at->schemes.at->block;
    planned->block = block && block->is_alone ? block : NULL;
}

void planned_close(Planned *planned) {
    workspace_free(&planned->work);
    compilation_close(&planned->compilation);
    dataset_free(&planned->dataset);
    module_close(&planned->module);
}

double planned_density(Planned *planned, const double *point) {
    double value = NAN;
    program_run(&planned->block->density, &planned->work, point, &value);
    return value;
}

double planned_gradient_error(Planned *planned, const double *point) {
    const double step = 1e-3;
    int dimension = planned->block->dimension;
    double *gradient = NEW(double, dimension), *moved = memory_copy(point, dimension, sizeof *point);
    double value = program_gradient(&planned->block->density, &planned->work, point, 0, dimension, gradient);
    double worst = fabs(value - planned_density(planned, point)) / (1 + fabs(value));
    for (int k = 0; k < dimension; k++) {
        static const double place[] = {-2, -1, 1, 2}, weight[] = {1, -8, 8, -1};
        double slope = 0;
        for (int j = 0; j < LENGTH(place); j++) {
            moved[k] = point[k] + place[j] * step;
            slope += weight[j] * planned_density(planned, moved) / (12 * step);
        }
        moved[k] = point[k];
        double gap = fabs(slope - gradient[k]) / (1 + fabs(slope));
        worst = gap > worst || isnan(gap) ? gap : worst;
    }
    FREE(gradient, moved);
    return worst;
}

int planned_coordinate(Planned *planned, const char *name) {
    for (int k = 0; k < planned->block->dimension; k++)
        if (!strcmp(
                model_variable_name(&planned->compilation.instances.at[0]->model, planned->block->coordinate[k].owner),
                name))
            return k;
    source_fail((Span){0}, "the block has no coordinate for '%s'", name);
}

void dump_vector(Text *data, const char *name, const double *values, int count) {
    text_print(data, "%s <- c(", name);
    for (int k = 0; k < count; k++) {
        text_print(data, "%s", k ? ", " : "");
        if (isfinite(values[k]))
            text_print(data, "%.17g", values[k]);
        else
            text_print(data, "%s", isnan(values[k]) ? "NA" : "Inf");
    }
    text_print(data, ")\n");
}
