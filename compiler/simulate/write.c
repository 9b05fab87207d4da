// Simulated data as a file that gives a fit the same numbers, and the true values as text.
#include "compiler/simulate/simulation.h"

#include "runtime/output/csv.h"
#include "runtime/output/dump.h"

#include <stdlib.h>

bool simulation_fill_dataset(Simulation *simulation) {
    const Outcomes *outcomes = &simulation->simulator->outcomes;
    for (int k = 0; k < outcomes->list.count; k++) {
        const Names *columns = &outcomes->list.at[k].columns;
        Value value = simulation->outcome[k];
        if (columns->count > 1 || (value.rank == 2 && value.dim[1] == 1))
            value = (Value){.rank = 1, .dim = {value.dim[0]}, .size = value.dim[0], .many = value.many};
        if (value.size * columns->count != simulation->outcome[k].size)
            source_fail(outcomes->list.at[k].term->span, "the let for '%s' must bind single columns together",
                        outcomes->list.at[k].term->name);
        for (int column = 0; column < columns->count; column++, value.many += value.size)
            simulation_put_datum(simulation, columns->at[column], &value);
    }
    EACH (datum, simulation->dataset.data)
        if (datum->rank != 1 || datum->size != simulation->dataset.data.at->size)
            return false;
    return true;
}

// The fewest digits that read back as the same number.
static const char *exact_digits(char digits[static 32], double value) {
    if (!isfinite(value))
        return isnan(value) ? "NA" : value > 0 ? "Inf" : "-Inf";
    for (int precision = 15; precision <= 17; precision++) {
        snprintf(digits, 32, "%.*g", precision, value);
        if (strtod(digits, NULL) == value)
            break;
    }
    return digits;
}

static const char *cell_of(char digits[static 32], const Datum *datum, int row) {
    double value = datum->value[row];
    return datum->kind == DATUM_NUMBERS || isnan(value) ? exact_digits(digits, value)
                                                        : datum->levels[(int)value - (datum->kind == DATUM_TEXT)];
}

void simulation_write(const Simulation *simulation, bool as_table, FILE *file) {
    const Dataset *dataset = &simulation->dataset;
    Text line = {0};
    char digits[32];
    for (int k = 0; !as_table && k < dataset->data.count; k++)
        dump_datum(file, &dataset->data.at[k]);
    for (int row = -1; as_table && row < dataset->data.at->size; row++) {
        line.length = 0;
        EACH (datum, dataset->data)
            csv_text(&line, row < 0 ? datum->name : cell_of(digits, datum, row));
        csv_end_line(&line);
        fputs(line.bytes, file);
    }
    text_free(&line);
}

void simulation_print_truth(Simulation *simulation, Text *out) {
    Model *model = simulation->model;
    const Latents *latents = &simulation->study.instances.at[simulation->variant]->latents;
    char digits[32];
    EACH (symbol, simulation->study.jump_symbols)
        text_print(out, "%s = %g\n", model->arrays[*symbol].name, model->bindings->value[*symbol].one.number);
    for (int v = 0; v < model->variables.count; v++) {
        const Variable *variable = &model->variables.at[v];
        const Relation *relation = relation_of(model, variable->site);
        const RelationFacts *facts = &latents->facts[relation - model->relations.at];
        bool is_subjects = relation->depth && (facts->per_subject || relation->passes >= simulation->outcome->size) &&
                           relation->passes > 20;
        if (outcomes_find(&simulation->simulator->outcomes, variable->symbol) < 0 && !facts->is_hidden && !is_subjects)
            text_print(out, "%s = %s\n", model_variable_name(model, v), exact_digits(digits, simulation->state[v]));
    }
}
