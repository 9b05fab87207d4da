#include "analysis/explain/explain.h"

#include "analysis/advice/propriety.h"
#include "analysis/explain/account.h"
#include "analysis/explain/formulas.h"
#include "analysis/explain/weighting.h"
#include "analysis/explain/words.h"

static const char *string_in(const json_t *object, const char *key) {
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

static void say_recorded_samplers(Page *page, const json_t *variant) {
    const json_t *nodes = json_object_get(variant, "nodes"), *block = json_object_get(variant, "block");
    page_heading(page, "The samplers");
    for (size_t k = 0; k < json_array_size(nodes); k++) {
        const json_t *node = json_array_get(nodes, k);
        page_say(page, 0, "`%s` moves %s: %s.", string_in(node, "node"), words_for_sampler(string_in(node, "sampler")),
                 string_in(node, "reason"));
    }
    if (json_is_object(block))
        page_say(page, 0, "The block, of dimension %lld, moved by %s on the unconstrained scale.",
                 json_integer_value(json_object_get(block, "dimension")), string_in(block, "moves"));
    if (json_array_size(json_object_get(variant, "drawn_exactly")))
        page_say(page, 0, "The latents were drawn from their exact conditionals in every iteration.");
}

static void say_model(Page *page, const Compilation *compilation) {
    const Instance *instance = compilation->instances.at[explain_shown_variant(compilation)];
    words_on_model(page, compilation, instance);
    words_on_distributions(page, &instance->model);
    words_on_latents(page, instance);
    formulas_on_likelihood(page, instance);
    words_on_weights(page, &instance->model);
}

void explain_text(Compilation *compilation, const json_t *plan, Text *out) {
    Page page = {out, false, {0}};
    say_model(&page, compilation);
    if (json_array_get(plan, explain_shown_variant(compilation)))
        say_recorded_samplers(&page, json_array_get(plan, explain_shown_variant(compilation)));
    arena_free(&page.arena);
}

void explain_compilation(Compilation *compilation, bool is_made_up, bool as_latex, Text *out) {
    Page page = {out, as_latex, {0}};
    page_begin(&page, compilation->module->script->source->name);
    if (is_made_up)
        page_say(&page, 0,
                 "No data were given, so small inputs were made up. Sizes, and some choices of sampler, may differ "
                 "with yours: add `--data`.");
    say_model(&page, compilation);
    formulas_on_latents(&page, compilation->instances.at[explain_shown_variant(compilation)]);
    explain_samplers(&page, compilation, explain_shown_variant(compilation));
    account_say(&page, compilation->instances.at[explain_shown_variant(compilation)]);
    page_heading(&page, "Is the posterior proper?");
    Propriety propriety = propriety_of(compilation);
    if (is_made_up && propriety.verdict != PROPER_BY_PRIORS && propriety.verdict != PROPRIETY_OPAQUE)
        page_say(&page, 0, "Some priors are flat, so that depends on the data: add `--data` to have it checked.");
    else if (propriety.verdict >= PROPRIETY_UNCHECKED)
        page_say(&page, 0, "It is not known: %s. What to do: %s.", propriety.words, propriety.hint);
    else
        page_say(&page, 0, "%s", propriety.words);
    page_end(&page);
    arena_free(&page.arena);
}
