#include "compiler/model/weights.h"

#include "compiler/model/resolve.h"

#include <string.h>

static const double most_subjects = 2e9; // in one statement, so that counts of them fit an int

const Statement *weights_let(const Module *module) {
    const Statement *last = NULL;
    EACH (let, module->lets)
        last = strcmp((*let)->left->name, WEIGHT_LET) ? last : *let;
    return last;
}

static void note_first_weight(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    const Term **first = context;
    (void)loops, (void)depth;
    *first = *first ? *first : statement->weight;
}

static const Term *first_written_weight(const Module *module) {
    const Term *first = NULL;
    statements_walk(module->script->model, note_first_weight, &first);
    return first;
}

Span weights_span(const Module *module) {
    const Term *weight = weights_let(module) ? weights_let(module)->right : first_written_weight(module);
    return weight ? weight->span : (Span){0};
}

// Whether a term is a name with a loop's counter as its first subscript, as time[i] and time[i, k] are.
static bool picks_a_row(const Term *term) {
    return term && term->kind == TERM_NAME && term->arguments && term->arguments->local;
}

// Forgets the vector unless this survival time, if it is one, takes its weight from it.
static void check_row_weights(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    Module *module = context;
    (void)loops, (void)depth;
    bool is_time = statement->kind == STATEMENT_DRAW && !statement_target(statement);
    if (is_time && !(picks_a_row(statement->weight) && statement->weight->symbol == module->row_weights - 1))
        module->row_weights = 0;
}

static void note_read(const Term *term, void *is_read) {
    if (term->kind == TERM_NAME)
        ((bool *)is_read)[term->symbol] = true;
}

// Moves the last let ahead of those that it does not need, so that their cut points and priors are weighted too.
static void hoist_last_let(Module *module) {
    Statement **place = &module->lets.at[module->lets.count - 1], *let = *place;
    bool *is_needed = NEW(bool, module->symbols.count);
    terms_walk(let->right, note_read, is_needed);
    is_needed[let->left->symbol] = true;
    for (; place > module->lets.at && !is_needed[place[-1]->left->symbol]; place--)
        *place = place[-1];
    *place = let;
    FREE(is_needed);
}

void weights_resolve(Module *module) {
    const Statement *let = weights_let(module);
    const Term *written = first_written_weight(module);
    if (let && written)
        source_fail(written->span, "the script gives its own weights, so it cannot take --weight too\n"
                                   "put the whole weight here, or take this one out");
    if (let && let == module->lets.at[module->lets.count - 1])
        hoist_last_let(module);
    if (let) {
        module->row_weights = let->left->symbol + 1;
    } else if (picks_a_row(written)) {
        module->row_weights = written->symbol + 1;
        statements_walk(module->script->model, check_row_weights, module);
    }
}

static bool is_evidence(const Model *model, int site) {
    const Site *at = &model->sites.at[site];
    return at->is_observed || (statement_of(model, site)->bounded == 'I' && at->parent_count);
}

// As a constraint is, such as one ~ dbern(step(x)), and the node that sets a model's size.
static bool is_lone_count(const Relation *relation) {
    if (relation->depth || !relation->target || relation->target->arguments)
        return false;
    const Family *family = relation->statement->right->family;
    return family_is_discrete(family) || family->value;
}

static bool is_valid(double weight) { return weight >= 0 && isfinite(weight); }

static double written_weight(Model *model, int site) {
    const Term *term = statement_of(model, site)->weight;
    Frame frame;
    site_enter(model, &frame, site);
    if (!is_number(trace_scalar(model, term, "a weight")))
        model_fail(model, term->span,
                   "a weight must be data, but this depends on an unknown\n"
                   "an unknown power needs the normalising constant of its prior; fit a few fixed values instead");
    double weight = trace_number(model, term, "a weight");
    if (!is_valid(weight))
        model_fail(model, term->span, "a weight must be finite, and zero or more, not %g%s", weight,
                   model_blame(model, term));
    model_leave(model, &frame);
    return weight;
}

static const Value *checked_let(Model *model, const Statement *let) {
    const Value *weights = &model->bindings->value[let->left->symbol];
    if (weights->levels && weights->levels->is_text)
        source_fail(let->right->span, "these weights are text, where numbers are needed\n"
                                      "choose a number for each row, as in ifelse(study == \"old\", 0.5, 1)");
    if (value_squeezed(*weights).rank > 1)
        source_fail(let->right->span, "--weight needs one number for each row, but this is %s",
                    value_shape_text(&model->scratch, weights));
    for (int row = 0; row < weights->size; row++)
        if (!is_valid(value_at(weights, row).number))
            source_fail(
                let->right->span, "a weight must be finite, and zero or more, but that of row %d is %s%s", row + 1,
                is_missing(value_at(weights, row)) ? "missing"
                                                   : arena_format(&model->scratch, "%g", value_at(weights, row).number),
                model_origin(model, weights, row));
    return weights;
}

static void note_row_picker(const Term *term, void *context) {
    const Term **first = context;
    *first = !*first && picks_a_row(term) ? term : *first;
}

// An outcome's row is the first subscript of the first array that its statement reads by rows.
static double weight_of_row(Model *model, int site, const Value *weights) {
    const Relation *relation = relation_of(model, site);
    const Statement *statement = relation->statement;
    if (is_lone_count(relation))
        return 1;
    if (weights->size == 1)
        return value_at(weights, 0).number;
    const Term *column = NULL, *outcome = statement->left ? statement->left : statement->right;
    terms_walk(outcome, note_row_picker, &column);
    int row =
        column
            ? relation->counters.at[(size_t)model->sites.at[site].pass * relation->depth + column->arguments->local - 1]
            : 0;
    if (row < 1 || row > weights->size || model->arrays[column->symbol].data.dim[0] != weights->size)
        source_fail(outcome->span,
                    "--weight has %d rows, and this outcome is not taken from as many, one at a time\n"
                    "give each outcome its weight in the script, with weight = w[i]",
                    weights->size);
    return value_at(weights, row - 1).number;
}

// A time that only dinterval shows has the weight of its bounds.
static void weigh_bounded_times(const Model *model, double *weights) {
    for (int site = 0; site < model->sites.count; site++) {
        bool is_bound = statement_of(model, site)->kind == STATEMENT_DRAW && family_of(model, site)->interval;
        for (int k = 0; is_bound && k < model->sites.at[site].parent_count; k++) {
            int time = site_parents(model, site)[k];
            if (isnan(weights[time]) && relation_of(model, time)->passes == relation_of(model, site)->passes)
                weights[time] = weights[site];
        }
    }
}

static void check_totals(const Model *model) {
    EACH (relation, model->relations) {
        double total = 0;
        for (int pass = 0; relation->first_site >= 0 && pass < relation->passes; pass++)
            total += site_weight(model, relation->first_site + pass);
        if (total > most_subjects)
            source_fail(relation->statement->span, "these weights add up to %g, and the most is %.0f", total,
                        most_subjects);
    }
}

// The weight 1 of a constraint, or of the model's size, is no subject's.
static Weighting weighting_of_model(const Model *model) {
    Doubles weights = {0};
    for (int site = 0; site < model->sites.count; site++)
        if (!is_lone_count(relation_of(model, site)) || model->weights[site] != 1)
            PUSH(weights, model->weights[site]);
    Weighting weighting = weighting_of(weights.at, weights.count);
    FREE(weights.at);
    return weighting;
}

void weights_link(Model *model) {
    const Statement *let = weights_let(model->module);
    if (model->bindings->replaying || !weights_span(model->module).source) // new rows are only predicted
        return;
    const Value *of_rows = let && model->bindings->bound[let->left->symbol] ? checked_let(model, let) : NULL;
    double *weights = TAKE(&model->arena, double, model->sites.count);
    for (int site = 0; site < model->sites.count; site++) {
        if (statement_of(model, site)->weight)
            weights[site] = written_weight(model, site);
        else if (is_evidence(model, site))
            weights[site] = of_rows ? weight_of_row(model, site, of_rows) : 1;
        else
            weights[site] = NAN;
    }
    weigh_bounded_times(model, weights);
    model->weights = weights;
    model->weighting = weighting_of_model(model);
    check_totals(model);
    if (model->weighting == WEIGHTS_NONE)
        model->weights = NULL;
    if (model->weighting == WEIGHTS_RELATIVE)
        module_warn(model->module, "relative_weights", weights_span(model->module),
                    "these weights are neither whole numbers, nor discounts below 1 beside whole numbers\n"
                    "each is taken as a power of its row's likelihood, so there are no criteria, and the intervals are "
                    "not those of a survey or of weighting by propensity");
}

bool site_is_dropped(const Model *model, int site) {
    return site_weight(model, site) == 0 && model->sites.at[site].role == ROLE_EVIDENCE && !model->naming &&
           !(statement_of(model, site)->kind == STATEMENT_DRAW && family_of(model, site)->interval);
}
