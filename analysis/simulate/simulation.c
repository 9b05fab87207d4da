// Sets a simulation up: the data that the script is bound to, and a model in which the outcomes are unknown.
#include "analysis/simulate/simulation.h"

#include "compiler/model/resolve.h"
#include "compiler/model/senses.h"
#include "compiler/model/weights.h"
#include "runtime/chains/runner.h"

#include <stdlib.h>
#include <string.h>

enum { USUAL_ENDPOINTS = 2 };
static const uint64_t first_stream = 1ULL << 62; // far from those of the chains

static int count_rows(const Dataset *dataset, int asked) {
    int rows = bind_table_rows(dataset);
    if (asked && rows >= 0 && rows != asked)
        source_fail((Span){0}, "--rows asks for %d rows, but the data have %d", asked, rows);
    EACH (datum, dataset->data)
        rows = rows < 0 && datum->rank ? datum->dim[0] : rows;
    return asked ? asked : rows;
}

void simulator_open(Simulator *simulator, Module *module, const Dataset *dataset, const SimulatorOptions *options) {
    if (weights_span(module).source)
        source_fail(weights_span(module),
                    "data cannot be simulated with weights, since a row's subjects would not share one outcome\n"
                    "take the weight out, and give each subject a row of its own");
    *simulator = (Simulator){module, dataset, .rows = count_rows(dataset, options->rows), .seed = options->seed};
    EACH (text, options->sets) {
        PUSH(simulator->sets, generator_parse(module, "--set", *text));
        if (simulator->sets.at[simulator->sets.count - 1]->kind != STATEMENT_DEFINE)
            source_fail((Span){0}, "--set needs NAME = VALUE, not '%s'", *text);
    }
    EACH (text, options->columns) {
        PUSH(simulator->columns, generator_parse(module, "--column", *text));
        if (simulator->columns.at[simulator->columns.count - 1]->left->arguments)
            source_fail((Span){0}, "--column makes a whole column, so '%s' needs no subscript", *text);
    }
    EACH (text, options->censors)
        PUSH(simulator->censors, generator_parse_right(module, "--censor", *text));
    simulator->visits = options->visits ? generator_parse_right(module, "--visits", options->visits) : NULL;
    simulator->outcomes = outcomes_of(module, dataset);
    EACH (column, simulator->columns)
        senses_apply_to(module, dataset, *column);
    EACH (censor, simulator->censors)
        senses_apply_to(module, dataset, *censor);
    if (simulator->visits)
        senses_apply_to(module, dataset, simulator->visits);
}

void simulator_close(Simulator *simulator) {
    FREE(simulator->sets.at, simulator->columns.at, simulator->censors.at);
    outcomes_free(&simulator->outcomes);
}

static int rows_for(const Simulator *simulator, const Term *name) {
    if (simulator->rows < 0)
        source_fail(name->span, "nothing says how many rows '%s' has\nadd --rows N, or --data with the covariates",
                    name->name);
    return simulator->rows;
}

static void add_column(Simulation *simulation, const Statement *statement) {
    Module *module = simulation->simulator->module;
    Value column = value_vector(&module->arena, rows_for(simulation->simulator, statement->left));
    Generator generator;
    generator_open(&generator, module, statement, &simulation->dataset, column.size);
    for (int row = 0; row < column.size; row++)
        column.many[row] = number(generator_draw(&generator, simulation->rng, row));
    generator_close(&generator);
    simulation_put_datum(simulation, statement->left->name, &column);
}

// A size in an input's declaration: a number, or a name that a let gives one.
static int declared_size(const Module *module, const Term *size) {
    EACH (let, module->lets)
        size = size && size->kind == TERM_NAME && (*let)->left->symbol == size->symbol ? (*let)->right : size;
    return size && size->kind == TERM_NUMBER && size->number >= 1 && size->number <= 1000 ? (int)size->number
                                                                                          : USUAL_ENDPOINTS;
}

// Values of the right shape for an outcome that the data lack, so that the lets and the inputs' sizes can be worked
// out.
static void add_stand_in(Simulation *simulation, const Outcome *outcome, const char *name) {
    Module *module = simulation->simulator->module;
    const Term *declared = NULL;
    for (const Statement *input = module->script->inputs; input; input = input->next)
        declared = input->left->symbol == outcome->term->symbol ? input->left : declared;
    if (!declared && outcome->kind == OUTCOME_NODE && !strcmp(name, outcome->term->name))
        return; // its statements give its shape
    int rank = outcome->columns.count > 1 ? 1 : term_count((declared ? declared : outcome->term)->arguments);
    int dim[MAX_RANK] = {rank ? rows_for(simulation->simulator, outcome->term) : 0};
    for (int k = 1; k < rank; k++)
        dim[k] = declared_size(module, declared ? term_at(declared->arguments, k) : NULL);
    Value value = value_array(&module->arena, rank, dim);
    for (int k = 0; k < value.size; k++)
        value.many[k] = number(outcome->kind == OUTCOME_TIME ? k + 1 : 1);
    simulation_put_datum(simulation, name, &value);
}

// A summary of real outcomes, such as cut points, can be held as it is. Anything else would not be the model.
static void check_derived(const Simulation *simulation) {
    const Simulator *simulator = simulation->simulator;
    bool are_real = true;
    EACH (outcome, simulator->outcomes.list)
        are_real &= outcome->is_given;
    EACH (name, simulator->outcomes.derived) {
        int size = simulation->given.value[(*name)->symbol].size;
        if (size && (!are_real || size >= simulator->rows))
            source_fail((*name)->span,
                        "'%s' is computed from the outcomes, which it is needed to simulate\n"
                        "give it values of its own, as in --let '%s = %s'",
                        (*name)->name, (*name)->name, simulation->given.value[(*name)->symbol].rank ? "c(1, 2)" : "1");
        if (size)
            module_warn(simulator->module, "held_summary", (*name)->span,
                        "'%s' is computed from the outcomes of the given data, and held at that\n"
                        "'cure run' on simulated data computes it anew; give it values of its own to keep them",
                        (*name)->name);
    }
}

static void refuse_trick(const Model *model, const Outcome *outcome, const Array *array) {
    const Statement *statement = model->relations.at[array->first_relation].statement;
    const Family *family = statement->kind == STATEMENT_DRAW ? statement->right->family : NULL;
    bool is_trick = family && outcome->is_given && array->data.size > 1 && family_is_among(family, "dpois dbern");
    for (int k = 0; is_trick && k < array->data.size; k++)
        is_trick = equals(value_at(&array->data, k), family_is_among(family, "dbern"));
    if (is_trick)
        source_fail(statement->span,
                    "this is the zeros or ones trick, which does not say how data arise, so it cannot be simulated\n"
                    "write Surv() and a distribution; or if '%s' is a real outcome, leave it out of the data",
                    array->name);
}

// A formula may subtract one time from another, or take only some codes, so its times are finite and its codes real.
static Expr unseen_value(const Outcomes *outcomes, const Outcome *outcome, Expr given) {
    const double far_time = 1e300;
    if (outcome->kind == OUTCOME_EVENT)
        return outcomes->has_formulas && outcome->is_given && !is_missing(given) ? given : number(0);
    return number(outcomes->has_formulas ? far_time : INFINITY);
}

// Every subject is censored at Inf, and the elements that have a distribution are missing.
static Bindings without_outcomes(const Simulation *simulation) {
    Module *module = simulation->simulator->module;
    Bindings bindings = simulation->given;
    Model model;
    model_open(&model, module, module->script->model, &simulation->given, false);
    EACH (outcome, simulation->simulator->outcomes.list) {
        int symbol = outcome->term->symbol;
        if (!bindings.bound[symbol])
            continue;
        const Array *array = model_array(&model, symbol, outcome->term->span);
        Value value = value_array(&module->arena, array->data.rank, array->data.dim);
        if (outcome->kind == OUTCOME_NODE)
            refuse_trick(&model, outcome, array);
        for (int k = 0; k < value.size; k++)
            value.many[k] = outcome->kind != OUTCOME_NODE
                                ? unseen_value(&simulation->simulator->outcomes, outcome, value_at(&array->data, k))
                            : array->owner[k].relation ? number(NAN)
                                                       : value_at(&array->data, k);
        bindings = bind_also(module, &bindings, symbol, value);
    }
    model_close(&model);
    return bindings;
}

void simulation_draw(Simulation *simulation, const Simulator *simulator, int replicate) {
    Module *module = simulator->module;
    *simulation = (Simulation){simulator, rng_new(simulator->seed, first_stream + replicate),
                               .dataset = {.files = simulator->dataset->files}};
    EACH (datum, simulator->dataset->data)
        PUSH(simulation->dataset.data, *datum);
    EACH (column, simulator->columns)
        add_column(simulation, *column);
    EACH (outcome, simulator->outcomes.list)
        EACH (name, outcome->columns)
            if (!outcome->let && !dataset_find(&simulation->dataset, *name))
                add_stand_in(simulation, outcome, *name);
    simulation->given = bind(module, &simulation->dataset, (BindOptions){.seed = simulator->seed});
    if (model_move_transformed_data(module, &simulation->given))
        outcomes_refuse_computed(module);
    check_derived(simulation);
    compilation_open(&simulation->compilation, module, without_outcomes(simulation), NULL);
    simulation_draw_nodes(simulation);
    simulation->observed = simulation->given;
    simulation_observe(simulation);
    for (int k = 0; k < simulator->outcomes.list.count; k++)
        simulation->observed = bind_also(module, &simulation->observed, simulator->outcomes.list.at[k].term->symbol,
                                         simulation->outcome[k]);
}

void simulation_close(Simulation *simulation) {
    compilation_close(&simulation->compilation);
    FREE(simulation->rng);
    FREE(simulation->dataset.data.at, simulation->state);
}
