#include "analysis/explain/weighting.h"

#include "compiler/model/weights.h"

void words_on_weights(Page *page, const Model *model) {
    static const char *const meanings[] = {
        [WEIGHTS_NONE] = "With these data every weight is 1.",
        [WEIGHTS_COUNT] = "The weights are whole, so each is a number of like subjects.",
        [WEIGHTS_DISCOUNT] = "The weights below 1 are discounts: those rows make a power prior, and criteria and "
                             "averages are over the others.",
        [WEIGHTS_RELATIVE] = "The weights are neither counts nor discounts, so there will be no criteria."};
    Span span = weights_span(model->module);
    if (!span.source)
        return;
    page_heading(page, "The weights");
    page_say(
        page, 0,
        "The formulas here are for a weight of 1. Each factor of the likelihood, with its latents integrated out, "
        "is raised to the power of its weight, `%s`. The latents of a weighted factor stay integrated out in every "
        "update of a parameter. %s",
        page_excerpt(page, span), meanings[model->weighting]);
}
