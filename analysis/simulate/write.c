// Simulated values as a dataset, that as a file which gives a fit the same numbers, and the true values as text.
#include "analysis/simulate/simulation.h"

#include "runtime/output/csv.h"
#include "runtime/output/dump.h"
#include "runtime/output/number.h"

#include <stdlib.h>
#include <string.h>

void simulation_put_datum(Simulation *simulation, const char *name, const Value *value) {
    Arena *arena = &simulation->simulator->module->arena;
    Datum datum = {.name = arena_format(arena, "%s", name),
                   .rank = value->rank,
                   .size = value->size,
                   .value = TAKE(arena, double, value->size),
                   .stray = -1,
                   .file = "the simulated data",
                   .is_column = value->rank == 1 && value->size == simulation->simulator->rows};
    memcpy(datum.dim, value->dim, sizeof datum.dim);
    for (int k = 0; k < value->size; k++)
        datum.value[k] = value_at(value, k).number;
    const Datum *old = dataset_find(&simulation->dataset, name);
    if (old)
        simulation->dataset.data.at[old - simulation->dataset.data.at] = datum;
    else
        PUSH(simulation->dataset.data, datum);
}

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

static const char *cell_of(char digits[static NUMBER_MAX_LENGTH], const Datum *datum, int row) {
    double value = datum->value[row];
    return datum->kind == DATUM_NUMBERS || isnan(value) ? number_exact(digits, value, true)
                                                        : datum->levels[(int)value - (datum->kind == DATUM_TEXT)];
}

// csv_text puts an apostrophe before what a spreadsheet could run as a formula. Words such as + and -ve can call
// nothing, and must read back as they are.
static void put_cell(Text *line, const char *cell) {
    static const char harmless[] = "+-. 0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
    if ((*cell == '+' || *cell == '-') && !cell[strspn(cell, harmless)])
        text_print(line, "%s%s", line->length ? "," : "", cell);
    else
        csv_text(line, cell);
}

static void put_table(const Dataset *dataset, Text *table) {
    Text line = {0};
    char digits[NUMBER_MAX_LENGTH];
    for (int row = -1; row < dataset->data.at->size; row++) {
        line.length = 0;
        EACH (datum, dataset->data)
            put_cell(&line, row < 0 ? datum->name : cell_of(digits, datum, row));
        csv_end_line(&line);
        text_add(table, line.bytes, line.length);
    }
    text_free(&line);
}

// What a column of words loses on its way through CSV, or NULL.
static const char *loss_of(const Datum *datum, const Datum *read) {
    if (!read)
        return "its name";
    if (read->kind != datum->kind)
        return "its levels, which would be read as numbers";
    if (read->level_count < datum->level_count)
        return "a level that no row has, or that would be read as missing";
    for (int row = 0; row < datum->size; row++)
        if (row >= read->size || !same(number(read->value[row]), number(datum->value[row])))
            return "the order of its levels";
    for (int k = 0; datum->kind == DATUM_TEXT && k < datum->level_count; k++)
        if (strcmp(read->levels[k], datum->levels[k]) != 0)
            return "the spelling of a level";
    return NULL;
}

// CSV holds a factor's words alone, so the table is read back to see whether a fit would get the same codes.
static void check_words(const Simulation *simulation, const Text *table) {
    Module *module = simulation->simulator->module;
    bool has_words = false;
    EACH (datum, simulation->dataset.data)
        has_words |= datum->kind != DATUM_NUMBERS && datum->size;
    if (!has_words)
        return;
    static const char hint[] = "give --out a name that ends in .R: an R dump keeps the levels";
    Dataset read = {0};
    Text copy = {0}, fault = {0};
    text_add(&copy, table->bytes, table->length);
    if (!dataset_parse(&read, "the simulated table", &copy, &fault))
        source_fail((Span){0}, "%s\n%s", text_string(&fault), hint);
    Names used = bind_used_columns(module, &simulation->dataset);
    int shown = module->warnings.count;
    EACH (datum, simulation->dataset.data) {
        const char *loss = datum->kind == DATUM_NUMBERS ? NULL : loss_of(datum, dataset_find(&read, datum->name));
        EACH (name, used)
            if (loss && !strcmp(*name, datum->name))
                source_fail((Span){0}, "in CSV, the column '%s' of %s would lose %s\n%s", datum->name, datum->file,
                            loss, hint);
        if (loss)
            module_warn(module, "lost_levels", (Span){0}, "in CSV, the unused column '%s' of %s loses %s\n%s",
                        datum->name, datum->file, loss, hint);
    }
    warnings_print(&module->warnings, shown);
    FREE(used.at);
    text_free(&copy);
    dataset_free(&read);
}

void simulation_write(const Simulation *simulation, bool as_table, Text *out) {
    if (!as_table) {
        EACH (datum, simulation->dataset.data)
            dump_datum(out, datum);
        return;
    }
    put_table(&simulation->dataset, out);
    check_words(simulation, out);
}

void simulation_print_truth(Simulation *simulation, Text *out) {
    Model *model = simulation->model;
    const Latents *latents = &simulation->compilation.instances.at[simulation->variant]->latents;
    char digits[NUMBER_MAX_LENGTH];
    EACH (symbol, simulation->compilation.jump_symbols)
        text_print(out, "%s = %g\n", model->arrays[*symbol].name, model->bindings->value[*symbol].one.number);
    for (int v = 0; v < model->variables.count; v++) {
        const Variable *variable = &model->variables.at[v];
        const Relation *relation = relation_of(model, variable->site);
        const RelationFacts *facts = &latents->facts[relation - model->relations.at];
        bool is_subjects = relation->depth && (facts->per_subject || relation->passes >= simulation->outcome->size) &&
                           relation->passes > 20;
        if (outcomes_find(&simulation->simulator->outcomes, variable->symbol) < 0 && !facts->is_hidden && !is_subjects)
            text_print(out, "%s = %s\n", model_variable_name(model, v),
                       number_exact(digits, simulation->state[v], true));
    }
}
