#include "compiler/explain/explain.h"

#include "compiler/explain/words.h"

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

// With a random size, the second smallest model is the first to show the general form.
static int shown_variant(const Study *study) { return study->instances.count > 1; }

void explain_text(Study *study, const json_t *plan, Text *out) {
    Page page = {out, false, {0}};
    Instance *instance = study->instances.at[shown_variant(study)];
    words_on_model(&page, study, instance);
    words_on_distributions(&page, &instance->model);
    words_on_latents(&page, instance);
    if (json_array_get(plan, shown_variant(study)))
        say_recorded_samplers(&page, json_array_get(plan, shown_variant(study)));
    arena_free(&page.arena);
}
