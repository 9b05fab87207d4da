#include "analysis/results/posterior.h"

#include "compiler/model/handwritten.h"

#include <stdlib.h>
#include <string.h>

void posterior_close(Posterior *posterior) {
    for (int v = 0; v < posterior->compilation->instances.count; v++)
        FREE(posterior->parameters[v].at);
    FREE(posterior->parameters);
    draws_close(&posterior->draws);
}

int posterior_spare_variable(const Posterior *posterior, int k) {
    int size = 0;
    EACH (instance, posterior->compilation->instances)
        size = (*instance)->model.variables.count > size ? (*instance)->model.variables.count : size;
    return size + k;
}

double *posterior_new_state(const Posterior *posterior) {
    return NEW(double, posterior_spare_variable(posterior, SPARE_VARIABLES));
}

int posterior_variant(const Posterior *posterior, int draw) {
    double variant = draws_record(&posterior->draws, draw)[posterior->column_count];
    if (!(variant >= 0 && variant < posterior->compilation->instances.count))
        source_fail((Span){0}, "the fit's draws are damaged at draw %d", draw + 1);
    return (int)variant;
}

int posterior_commonest_variant(const Posterior *posterior) {
    int *count = NEW(int, posterior->compilation->instances.count), best = 0;
    for (int draw = 0; draw < draws_count(&posterior->draws); draw++) {
        int variant = posterior_variant(posterior, draw);
        best = ++count[variant] > count[best] ? variant : best;
    }
    FREE(count);
    return best;
}

const double *posterior_parameters(const Posterior *posterior, int draw) {
    return draws_record(&posterior->draws, draw) + posterior->column_count + 1;
}

int posterior_load(const Posterior *posterior, int draw, double *state) {
    int variant = posterior_variant(posterior, draw);
    const double *value = posterior_parameters(posterior, draw);
    EACH (parameter, posterior->parameters[variant])
        state[*parameter] = *value++;
    return variant;
}

bool posterior_retarget(const Posterior *posterior, int variant, Program *program) {
    return posterior_retarget_all(posterior, variant, &program, 1);
}

bool posterior_retarget_all(const Posterior *posterior, int variant, Program *const *programs, int count) {
    const Ints *parameters = &posterior->parameters[variant];
    int *place = NEW(int, posterior_spare_variable(posterior, SPARE_VARIABLES)); // from 1
    bool is_recorded = true;
    for (int k = 0; k < parameters->count; k++)
        place[parameters->at[k]] = k + 1;
    for (int k = 0; k < count; k++)
        EACH (segment, programs[k]->segments)
            for (int *read = segment->read; read < segment->read + segment->read_count; read++)
                is_recorded &= (*read = place[*read] - 1) >= 0;
    FREE(place);
    return is_recorded;
}

static bool repeats(const Posterior *posterior, int draw, int earlier) {
    int first = posterior->column_count;
    return earlier >= 0 &&
           !memcmp(draws_record(&posterior->draws, draw) + first, draws_record(&posterior->draws, earlier) + first,
                   (posterior->draws.record_size - first) * sizeof(double));
}

DrawBatches draw_batches_open(const Posterior *posterior, int variant, int stride) {
    return (DrawBatches){posterior, variant, stride, .length = posterior_length(posterior, stride)};
}

bool draw_batches_next(DrawBatches *batches) {
    const Posterior *posterior = batches->posterior;
    memset(batches->repeats, 0, sizeof batches->repeats);
    batches->count = 0;
    for (int earlier = -1; batches->next < posterior->draws.chains * batches->length; batches->next++) {
        int draw = batches->next / batches->length * posterior->draws.length +
                   batches->next % batches->length * batches->stride;
        bool is_wanted = posterior_variant(posterior, draw) == batches->variant;
        if (is_wanted && !repeats(posterior, draw, earlier)) {
            if (batches->count == BATCH)
                break;
            batches->first[batches->count] = batches->next;
            batches->state[batches->count++] = posterior_parameters(posterior, draw);
        }
        if (is_wanted)
            batches->repeats[batches->count - 1]++;
        earlier = draw;
    }
    for (int s = batches->count; s < BATCH; s++)
        batches->state[s] = batches->state[0];
    return batches->count;
}

int posterior_length(const Posterior *posterior, int stride) { return (posterior->draws.length + stride - 1) / stride; }

int posterior_stride(const Posterior *posterior, double rows) {
    const double affordable = 1e8, fewest = 1000;
    return (int)fmax(1, floor(draws_count(&posterior->draws) / fmax(fewest, affordable / fmax(rows, 1))));
}

static bool same_but_for_subject(const Relation *relation, int a, int b) {
    for (int k = 0; k < relation->depth; k++)
        if (k != relation_subject_depth(relation) - 1 && relation->counters.at[(size_t)a * relation->depth + k] !=
                                                             relation->counters.at[(size_t)b * relation->depth + k])
            return false;
    return true;
}

// The passes of a statement that differ only in the subject make one endpoint. If that gives many, or some of unequal
// size, the other loop runs over a cluster's members, and they all make one.
static void add_endpoints(Model *model, const Relation *relation, Endpoints *endpoints) {
    enum { MOST_ENDPOINTS = 12 };
    int first = endpoints->count;
    bool pooled = false;
    for (int pass = 0; pass < relation->passes && !pooled; pass++) {
        int k = first;
        while (k < endpoints->count &&
               !same_but_for_subject(relation, pass, model->sites.at[*endpoints->at[k].sites.at].pass))
            k++;
        if (k == endpoints->count)
            PUSH(*endpoints, {{0}});
        PUSH(endpoints->at[k].sites, relation->first_site + pass);
        pooled = k - first == MOST_ENDPOINTS;
    }
    for (int k = first; k < endpoints->count; k++)
        pooled |= endpoints->at[k].sites.count != endpoints->at[first].sites.count;
    if (!pooled)
        return;
    while (endpoints->count > first + 1)
        FREE(endpoints->at[--endpoints->count].sites.at);
    endpoints->at[first].sites.count = 0;
    for (int pass = 0; pass < relation->passes; pass++)
        PUSH(endpoints->at[first].sites, relation->first_site + pass);
}

Endpoints endpoints_of(Instance *instance) {
    Endpoints endpoints = {0};
    Model *model = &instance->model;
    for (int r = 0; r < model->relations.count; r++) {
        const Relation *relation = &model->relations.at[r];
        const Family *family = relation->statement->kind == STATEMENT_DRAW ? relation->statement->right->family : NULL;
        bool is_observed = family && relation->target && model->arrays[relation->target->symbol].has_data;
        bool is_handwritten = model->handwritten && r == model->handwritten->relation;
        bool is_time = family && family->support == SUPPORT_POSITIVE && relation->depth &&
                       (instance->latents.facts[r].is_censored || (is_observed && family->may_be_infinite));
        if (is_handwritten || is_time || (family && !relation->target))
            add_endpoints(model, relation, &endpoints);
    }
    return endpoints;
}

void endpoints_free(Endpoints *endpoints) {
    EACH (endpoint, *endpoints)
        FREE(endpoint->sites.at);
    FREE(endpoints->at);
    *endpoints = (Endpoints){0};
}

int site_row(const Model *model, int site) {
    const Relation *relation = relation_of(model, site);
    size_t pass = model->sites.at[site].pass;
    return relation->depth ? relation->counters.at[pass * relation->depth + relation_subject_depth(relation) - 1] : 0;
}

bool endpoints_are_paired(const Model *model, const Endpoint *a, const Endpoint *b) {
    return a->sites.count == b->sites.count && site_row(model, *a->sites.at) == site_row(model, *b->sites.at);
}

Expr marginal_log_survival(Instance *instance, int site, Expr t) {
    Integrator *integrator = &instance->latents.integrator;
    Expr given = site_survival(&instance->model, site, t), marginal = eliminate_above(integrator, &site, &given, 1);
    marginal = integrator->fault ? number(NAN) : marginal;
    integrator->fault = NULL;
    return marginal;
}
