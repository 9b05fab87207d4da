// Each scheme that warm-up will try: its updates in order, with their reasons and full conditionals.
#include "analysis/explain/explain.h"

#include "analysis/explain/formulas.h"
#include "analysis/explain/words.h"
#include "compiler/plan/depths.h"
#include "runtime/samplers/exact.h"

static void say_block(Page *page, const Block *block, bool nuts_only) {
    if (block->quadrature) {
        page_say(page, 0,
                 "The block has dimension %d, with %d effects integrated out. For each cluster, Newton's method finds "
                 "the mode of its effects, and a few nodes are laid about it with a random shift. That estimates the "
                 "likelihood without bias, so weighted proposals from a fitted approximation leave the chain exact.",
                 block->dimension, block_effect_count(block));
        return;
    }
    page_say(page, 0, "The block has dimension %d. It moves as one, on the unconstrained scale, %s", block->dimension,
             nuts_only || !block_is_tunable(block)
                 ? "by NUTS with a metric that warm-up adapts."
                 : "from the posterior's modes. Warm-up searches for them, fits a heavy-tailed approximation and "
                   "measures it. If it is good, most moves are to proposals from it, each kept for a time in "
                   "proportion to its importance weight, and the rest are local. If not, the block moves by NUTS. "
                   "Either way the chain is exact.");
}

static bool has_latents(const Model *model) {
    EACH (relation, model->relations)
        if (relation_roles(model, relation) & 1U << ROLE_LATENT)
            return true;
    return false;
}

static const char *words_for_given(Page *page, const Model *model, const int *depth, int given) {
    const char *held = depths_words(&page->arena, model, depth, GIVEN_NONE, given);
    const char *integrated = depths_words(&page->arena, model, depth, given, GIVEN_ALL);
    if (!*held || !*integrated)
        return *held ? ", given the latents" : *integrated ? ", with the latents integrated out" : "";
    return arena_format(&page->arena, ", given `%s`, with `%s` integrated out", held, integrated);
}

static void say_choice(Page *page, const Model *model, const char *given, const Choice *choice) {
    page_gap(page);
    page_say(page, 0, "`%s` moves %s%s: %s%s%s.", relation_name(page, &model->relations.at[choice->relation]),
             words_for_sampler(choice->sampler->name), given, choice->reason, choice->conditional ? ", " : "",
             choice->conditional ? choice->conditional : "");
}

static void say_latent_draws(Page *page, const Model *model, const int *depth, int after, int last) {
    const char *drawn = depths_words(&page->arena, model, depth, after, last);
    if (!*drawn)
        return;
    page_gap(page);
    page_say(page, 0, "The sweep draws `%s` from the conditionals above.", drawn);
}

static bool draws_latents(const Scheme *scheme) {
    EACH (update, scheme->updates)
        if (update->sampler == &sampler_mixture || update->sampler == &sampler_generate ||
            update->sampler == &sampler_invert)
            return true;
    return false;
}

static void say_opening(Page *page, const Compilation *compilation, const Scheme *scheme) {
    const Blocks *settings = &compilation->plan.variants.at->destinations;
    if (compilation->jump_symbols.count)
        page_say(page, 0,
                 "Warm-up fits an approximation to the parameters at each size. An iteration begins with jumps that "
                 "propose a size and a draw from its approximation, with the latents integrated out.");
    else if (settings->count)
        page_say(
            page, 0,
            "The discrete parameters have %d settings. Warm-up fits an approximation to the other parameters under "
            "each, and an iteration begins with jumps that propose a setting and a draw from its approximation.",
            settings->count);
    if (scheme_moves_destinations(scheme)) {
        say_block(page, settings->at[0], false);
    } else if (scheme->block && scheme->block->dimension) {
        say_block(page, scheme->block, compilation->plan.nuts_only);
        if (!scheme->block->is_alone)
            page_say(page, 0, "After the block, the sweep updates one node at a time, in this order.");
    } else {
        page_say(page, 0, "The sweep updates one node at a time, in this order.");
    }
}

// A conditional is printed once for each statement, and again only if it is new that it is conjugate.
typedef enum Shown { SHOWN_NOT, SHOWN_AS_PRODUCT, SHOWN_AS_CONJUGATE } Shown;

static void say_sweep(Page *page, const Instance *instance, const Scheme *scheme, const Choices *choices,
                      Shown *shown) {
    const Model *model = &instance->model;
    int *depth = depths_of_latents(model), drawn = GIVEN_NONE;
    EACH (choice, *choices) {
        say_latent_draws(page, model, depth, drawn, choice->given);
        drawn = choice->given;
        say_choice(page, model, draws_latents(scheme) ? words_for_given(page, model, depth, drawn) : "", choice);
        Shown wanted = choice->conditional ? SHOWN_AS_CONJUGATE : SHOWN_AS_PRODUCT;
        bool is_marginal = scheme->block && scheme->block->quadrature; // so it uses no conditional given the effects
        if (!is_marginal && shown[choice->relation] < wanted) {
            formulas_on_parameter(page, instance, choice);
            shown[choice->relation] = wanted;
        }
    }
    if (draws_latents(scheme)) {
        say_latent_draws(page, model, depth, drawn, GIVEN_ALL);
    } else if (has_latents(model)) {
        page_gap(page);
        page_say(page, 0, "The latents stay integrated out. One that is monitored is drawn after each iteration.");
    }
    FREE(depth);
}

void explain_samplers(Page *page, const Compilation *compilation, int v) {
    const Instance *instance = compilation->instances.at[v];
    const Variant *variant = &compilation->plan.variants.at[v];
    Shown *shown = TAKE(&page->arena, Shown, instance->model.relations.count);
    page_heading(page, "The samplers and their full conditionals");
    if (variant->schemes.count > 1)
        page_say(page, 0, "Warm-up tries %d schemes, and keeps the one that mixes best for its cost.",
                 variant->schemes.count);
    for (int k = 0; k < variant->schemes.count; k++) {
        if (variant->schemes.count > 1) {
            page_gap(page);
            page_say(page, 0, "Scheme %d: %s.", k + 1, variant->schemes.at[k].name);
        }
        say_opening(page, compilation, &variant->schemes.at[k]);
        say_sweep(page, instance, &variant->schemes.at[k], &instance->choices.at[k], shown);
    }
}
