#include "compiler/model/labelling.h"

// A longer array is being summed or searched, and its elements will not turn up one by one.
enum { MOST_ELEMENTS = 1000 };

typedef enum Kind { KIND_NAME, KIND_LOG_SURVIVAL, KIND_CUMHAZ, KIND_TRANSFORM, KIND_FIRST_ARGUMENT } Kind;

static NodeLabel *label_of_array(const Model *model, int symbol) {
    const char *name = model->module->symbols.at[symbol];
    NodeLabel *label = label_find(model->graph.labels->vocabulary, name, KIND_NAME);
    label->name = name;
    label->rank = RANK_SCRIPT;
    return label;
}

// A variable that is not the model's own is a block's coordinate for the statement that is being traced.
static NodeNote describe(void *context, const Node *node) {
    const Model *model = context;
    const Relation *relation = model->frame ? model->frame->relation : NULL;
    NodeNote note = {NULL, relation ? (int)(relation - model->relations.at) + 1 : 0};
    if (node->operation == OP_VARIABLE && node->variable < model->variables.count)
        note.label = label_of_array(model, model->variables.at[node->variable].symbol);
    else if (node->operation == OP_VARIABLE && relation && relation->target)
        note.label = label_relative(model->graph.labels->vocabulary, label_of_array(model, relation->target->symbol),
                                    RELATIVE_FREE);
    return note;
}

void labelling_start(Model *model, Vocabulary *vocabulary) {
    model->graph.labels = TAKE(vocabulary->arena, Labels, 1);
    *model->graph.labels = (Labels){.vocabulary = vocabulary, .describe = describe, .context = model};
}

static void offer_to_unknowns(Labels *labels, const Value *value, NodeLabel *label) {
    for (int k = 0; k < value->size && k < MOST_ELEMENTS; k++)
        if (!is_number(value_at(value, k)))
            labels_offer(labels, value_at(value, k), label);
}

// In X[i, ] %*% beta the two are read in turn. That tells X from other data that happen to hold the same numbers.
static void note_neighbours(Labels *labels, NodeLabel *label, const Frame *frame) {
    const Relation *reader = frame ? frame->relation : NULL;
    if (labels->last_read && labels->last_reader == reader) {
        labels->last_read->neighbours |= label->datum;
        label->neighbours |= labels->last_read->datum;
    }
    labels->last_read = label;
    labels->last_reader = reader;
}

Value labelled_name(Model *model, const Term *term, Value value) {
    Labels *labels = model->graph.labels;
    if (value.law)
        return value;
    if (term->local) { // a lifetime's own name, or a loop counter
        NodeLabel *label = label_find(labels->vocabulary, term, KIND_NAME);
        label->name = term->name;
        label->rank = RANK_LIBRARY;
        offer_to_unknowns(labels, &value, label);
        return value;
    }
    NodeLabel *label = label_of_array(model, term->symbol);
    for (int k = 0; k < value.size && value.size <= MOST_ELEMENTS; k++)
        labels_offer(labels, value_at(&value, k), label);
    note_neighbours(labels, label, model->frame);
    return value;
}

// Laws that the compiler makes up for itself have no model or no text.
static Labels *labels_for(const Law *law) { return law->model && law->term ? law->model->graph.labels : NULL; }

static bool has_inner_law(const Law *law) {
    for (int k = 0; k < law->count; k++)
        if (law->argument[k].law)
            return true;
    return false;
}

// The innermost lifetime's curves get the plain names; those of one around it are told apart by its name.
static NodeLabel *label_of_part(const Law *law, int kind, const char *name, const char *words) {
    Vocabulary *vocabulary = labels_for(law)->vocabulary;
    NodeLabel *label = label_find(vocabulary, law->term, kind);
    if (!label->name) {
        bool is_outer = kind < KIND_FIRST_ARGUMENT && has_inner_law(law);
        label->name = is_outer ? arena_format(vocabulary->arena, "%s_%s", law->term->name, name) : name;
        label->meaning = arena_format(vocabulary->arena, "the %s of %s", words,
                                      source_excerpt_in(vocabulary->arena, law->term->span));
        label->rank = RANK_LIBRARY;
    }
    return label;
}

void label_arguments(const Law *law) {
    for (int k = 0; labels_for(law) && k < law->count; k++) {
        const char *name = law->family->parameter[law->family->repeats ? 0 : k].name;
        if (name && !law->argument[k].law)
            offer_to_unknowns(labels_for(law), &law->argument[k],
                              label_of_part(law, KIND_FIRST_ARGUMENT + k, name, name));
    }
}

Expr labelled_survival(const Law *law, Expr log_survival) {
    if (!labels_for(law) || is_number(log_survival))
        return log_survival;
    NodeLabel *label = label_of_part(law, KIND_LOG_SURVIVAL, "log_survival", "log survival function");
    NodeLabel *cumhaz = label_of_part(law, KIND_CUMHAZ, "cumhaz", "cumulative hazard");
    label->relative[RELATIVE_MINUS] = cumhaz;
    cumhaz->relative[RELATIVE_MINUS] = label;
    labels_offer(labels_for(law), log_survival, label);
    return log_survival;
}

void label_transform_point(const Law *law, int variable, Expr point) {
    if (!labels_for(law) || sum_view(&point).count < 2)
        return;
    Vocabulary *vocabulary = labels_for(law)->vocabulary;
    const char *latent = law->model->module->symbols.at[law->model->variables.at[variable].symbol];
    NodeLabel *label = label_find(vocabulary, latent, KIND_TRANSFORM);
    if (!label->name) {
        label->name = arena_format(vocabulary->arena, "s_%s", latent);
        label->meaning = arena_format(vocabulary->arena, "where the Laplace transform of %s is taken", latent);
    }
    labels_offer(labels_for(law), point, label);
}

void label_observation(const Model *model, Expr is_exact, Expr factor) {
    Labels *labels = model->graph.labels;
    if (labels && !is_number(factor)) {
        labels->sightings.events += equals(is_exact, 1);
        labels->sightings.censored += equals(is_exact, 0);
    }
}
