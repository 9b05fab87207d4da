#include "analysis/explain/explain.h"

static json_t *describe_block(const Block *block) {
    const Tuning *tuning = &block->tuning;
    json_t *json = json_pack("{s:i, s:s}", "dimension", block->dimension, "moves",
                             tuning->proposals ? "weighted proposals" : "NUTS");
    if (tuning->is_ready)
        json_object_set_new(json, "modes", json_integer(block->modes.summits.count));
    if (block->whitening.axes.count)
        json_object_set_new(json, "whitened", json_integer(block->whitening.axes.count));
    if (tuning->proposals)
        json_object_update_new(json, json_pack("{s:i, s:i, s:f, s:i, s:i}", "mixture_parts", tuning->proposal.count,
                                               "proposals", tuning->proposals, "efficiency", tuning->efficiency,
                                               "walk_every", tuning->walk_every, "nuts_every", tuning->nuts_every));
    if (block->quadrature)
        json_object_set_new(json, "quadrature",
                            json_pack("{s:i, s:i, s:f}", "effects", block->quadrature->effect_count, "order",
                                      block->quadrature->random.order, "noise", block->quadrature->noise));
    if (block->quadrature && quadrature_has_divisors(block->quadrature))
        json_object_set_new(json_object_get(json, "quadrature"), "entry_error", json_real(block->quadrature->error));
    return json;
}

static json_t *describe_variant(const Compilation *compilation, int v) {
    const Instance *instance = compilation->instances.at[v];
    const Variant *variant = &compilation->plan.variants.at[v];
    const Model *model = &instance->model;
    json_t *given = json_object(), *latents = json_array(), *nodes = json_array();
    EACH (symbol, compilation->jump_symbols)
        json_object_set_new(given, model->arrays[*symbol].name,
                            json_integer((json_int_t)instance->bindings.value[*symbol].one.number));
    EACH (relation, model->relations)
        for (int pass = 0; relation->first_site >= 0 && pass < relation->passes; pass++)
            if (model->sites.at[relation->first_site + pass].role == ROLE_LATENT) {
                json_array_append_new(latents, json_string(relation->target->name));
                break;
            }
    EACH (choice, instance->choices.at[variant->chosen])
        json_array_append_new(nodes, json_pack("{s:s, s:i, s:s, s:s}", "node",
                                               model->relations.at[choice->relation].target->name, "line",
                                               model->relations.at[choice->relation].statement->span.line, "sampler",
                                               choice->sampler->name, "reason", choice->reason));
    const Scheme *scheme = variant_scheme(variant);
    bool is_nuts_alone = scheme->block && !scheme->block->tuning.proposals && !scheme->block->is_interwoven;
    return json_pack("{s:o, s:s, s:b, s:b, s:o, s:o, s:o}", "given", given, "scheme", scheme->name, "jumps",
                     variant->destinations.count > 0, "nuts_alone", is_nuts_alone,
                     scheme->sweeps_latents ? "drawn_exactly" : "integrated_out", latents, "nodes", nodes, "block",
                     scheme->block ? describe_block(scheme->block) : json_null());
}

json_t *explain_plan_json(const Compilation *compilation) {
    json_t *variants = json_array();
    for (int v = 0; v < compilation->instances.count; v++)
        json_array_append_new(variants, describe_variant(compilation, v));
    return variants;
}
