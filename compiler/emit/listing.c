#include "compiler/emit/listing.h"

#include "compiler/emit/sweep.h"
#include "compiler/model/labelling.h"

#include <stdlib.h>
#include <string.h>

// The C compiler's time goes by instructions. What is left out is interpreted, to the same bits.
enum { MOST_INSTRUCTIONS = 1200, ALWAYS_CHOSEN = 8 };
static const double least_share = 0.01;

static int by_work(const void *a, const void *b) {
    const Outlined *x = *(const Outlined *const *)a, *y = *(const Outlined *const *)b;
    return x->formula.work != y->formula.work ? (x->formula.work < y->formula.work ? 1 : -1) : x->number - y->number;
}

// By line and key, so that data with the same patterns give the same text, and share the cache.
static int by_line(const void *a, const void *b) {
    const Formula *x = &(*(const Outlined *const *)a)->formula, *y = &(*(const Outlined *const *)b)->formula;
    return x->line != y->line ? x->line - y->line : (x->key > y->key) - (x->key < y->key);
}

Outlines listing_choose(const Formulas *formulas) {
    Outlined **chosen = memory_copy(formulas->all.at, formulas->all.count, sizeof *chosen);
    qsort(chosen, formulas->all.count, sizeof *chosen, by_work);
    int count = 0, instructions = 0;
    for (int k = 0; k < formulas->all.count; k++) {
        const Formula *formula = &chosen[k]->formula;
        int length = formula->value.length + formula->gradient.length;
        if (formula->work > 0 && (count < ALWAYS_CHOSEN || formula->work >= least_share * chosen[0]->formula.work) &&
            instructions + length <= MOST_INSTRUCTIONS) {
            chosen[count++] = chosen[k];
            instructions += length;
        }
    }
    qsort(chosen, count, sizeof *chosen, by_line);
    return (Outlines){chosen, count, formulas->all.count};
}

void listing_keep_names(Compilation *compilation) {
    Vocabulary *vocabulary = TAKE(&compilation->module->arena, Vocabulary, 1);
    vocabulary->arena = &compilation->module->arena;
    EACH (instance, compilation->instances)
        labelling_start(&(*instance)->model, vocabulary);
}

// A use, with the update whose program it is in.
typedef struct Run {
    const Use *use;
    const Model *model;
    const Update *update; // NULL for a block
    bool is_coefficient;  // of an integrand
} Run;
typedef LIST(Run) Runs;

static void add_runs(Runs *runs, const Outlined *outlined, const Program *program, Run run) {
    for (run.use = program->uses; run.use; run.use = run.use->next)
        if (run.use->outlined == outlined)
            PUSH(*runs, run);
}

static void add_block_runs(Runs *runs, const Outlined *outlined, const Block *block, const Model *model) {
    add_runs(runs, outlined, &block->density, (Run){.model = model});
    for (int p = 0; block->quadrature && p < block->quadrature->panels.count; p++)
        EACH (branch, block->quadrature->panels.at[p].branches)
            add_runs(runs, outlined, &branch->coefficients, (Run){.model = model, .is_coefficient = true});
}

static Runs runs_of(const Compilation *compilation, const Outlined *outlined) {
    Runs runs = {0};
    for (int v = 0; v < compilation->plan.variants.count; v++) {
        const Variant *variant = &compilation->plan.variants.at[v];
        const Model *model = &compilation->instances.at[v]->model;
        if (variant->destinations.count)
            add_runs(&runs, outlined, &variant->destinations.at[0]->density, (Run){.model = model});
        EACH (scheme, variant->schemes) {
            if (scheme->block)
                add_block_runs(&runs, outlined, scheme->block, model);
            EACH (update, scheme->updates)
                add_runs(&runs, outlined, &update->program, (Run){.model = model, .update = update});
        }
    }
    return runs;
}

static bool is_observed(const Model *model, const Relation *relation) {
    return relation->first_site >= 0 && relation->passes > 0 &&
           model->sites.at[relation->first_site].role == ROLE_EVIDENCE;
}

// Integrating a latent out builds its result under the latent's statement, but a reader looks for it under the
// observation. NULL if no statement built it.
static const Relation *relation_of_run(const Run *run) {
    const Relation *relations = run->model->relations.at;
    const Relation *own = run->use->statement ? &relations[run->use->statement - 1] : NULL;
    for (int k = 0; k < MOST_STATEMENTS_NOTED && run->use->statements[k]; k++) {
        const Relation *other = &relations[run->use->statements[k] - 1];
        if (!own || (!is_observed(run->model, own) && is_observed(run->model, other)))
            own = other;
    }
    return own;
}

static void say_statement(Text *out, const Relation *relation) {
    text_print(out, "    line %d: ", relation->statement->span.line);
    source_excerpt(out, relation->statement->span);
    text_print(out, "\n");
}

static void say_statements(Text *out, const Run *run) {
    EACH (relation, run->model->relations) {
        bool is_part = relation == relation_of_run(run);
        for (int k = 0; k < MOST_STATEMENTS_NOTED; k++)
            is_part |= run->use->statements[k] == relation - run->model->relations.at + 1;
        if (is_part)
            say_statement(out, relation);
    }
}

// `definition` may be NULL.
static void say_definition(Text *out, const Word *word, const char *definition) {
    const char *meaning = word->label ? word->label->meaning : NULL;
    text_print(out, "    %s%s%s%s%s\n", word->name, definition ? " = " : "", definition ? definition : "",
               meaning ? "  # " : "", meaning ? meaning : "");
}

static void say_input(Text *out, const Wording *wording, int input) {
    const Word *word = &wording->word[input];
    if (strcmp(word->wanted, word->formula) != 0) {
        say_definition(out, word, word->formula);
        return;
    }
    for (int k = 0; k < input; k++)
        if (!strcmp(wording->word[k].wanted, word->wanted)) {
            text_print(out, "    %s  # another element of %s\n", word->name, word->formula);
            return;
        }
    bool is_respelt = word->label && word->label->rank == RANK_SCRIPT && strcmp(word->name, word->wanted) != 0;
    say_definition(out, word, is_respelt ? word->wanted : NULL);
}

static void say_sightings(Text *out, Sightings sightings) {
    if (sightings.events + sightings.censored == 1)
        text_print(out, "For %s, a row computes\n", sightings.events ? "an event" : "a censored time");
    else if (sightings.events + sightings.censored)
        text_print(out, "For a cluster with %d event%s and %d censored time%s, a row computes\n", sightings.events,
                   sightings.events == 1 ? "" : "s", sightings.censored, sightings.censored == 1 ? "" : "s");
    else
        text_print(out, "A row computes\n");
}

static void say_formula(Text *out, Mentions *mentions, const Use *use) {
    Wording wording = wording_of_use(mentions, use);
    int inputs = wording.formula->input_count, result = wording.tape->result[0], named = 0;
    say_sightings(out, use->sightings);
    text_print(out, "    %s\n",
               result < inputs ? wording.word[result].name : wording_definition(&wording, result, AS_FORMULA));
    for (int place = inputs; place < wording_places(&wording); place++)
        if (wording.word[place].name && place != result) {
            text_print(out, "%s", named++ ? "" : "where\n");
            say_definition(out, &wording.word[place], wording_definition(&wording, place, AS_FORMULA));
        }
    text_print(out, "from the input%s\n", inputs > 1 ? "s" : "");
    for (int k = 0; k < inputs; k++)
        say_input(out, &wording, k);
    const char *weight = weight_words(mentions, use);
    for (int k = 0; k < mentions->vocabulary->data_count; k++)
        if (mentions->logs >> k & 1)
            text_print(out, "    (log_%s is the log of the data %s)\n", mentions->vocabulary->data[k]->name,
                       mentions->vocabulary->data[k]->name);
    if (mentions->has_unnamed_data)
        text_print(out, "    (each c is a number that was worked out from the row's data)\n");
    text_print(out, "The result");
    if (weight)
        text_print(out, ", times %s,", weight);
}

static void say_destination(Text *out, const Run *run) {
    const Model *model = run->model;
    if (run->use->target)
        text_print(out, " goes into %s, which is computed once and shared by other terms.\n", run->use->target->name);
    else if (run->is_coefficient)
        text_print(out, " goes into a coefficient of its cluster's integrand.\n");
    else if (!run->update)
        text_print(out, " is added to the block's log density.\n");
    else if (model->sites.at[model->variables.at[run->update->target->variable].site].role == ROLE_LATENT)
        text_print(out, " goes into the exact draw of the latents.\n");
    else
        text_print(out, " goes into the %s update of %s.\n", run->update->sampler->name,
                   model->arrays[model->variables.at[run->update->target->variable].symbol].name);
}

// Statements whose arithmetic is the same share a kernel.
static void say_other_statements(Text *out, const Runs *runs, const Run *chief) {
    const Relation *own = relation_of_run(chief);
    bool *is_served = NEW(bool, chief->model->relations.count);
    EACH (run, *runs)
        if (relation_of_run(run))
            is_served[relation_of_run(run) - run->model->relations.at] = true;
    for (int r = 0, said = 0; r < chief->model->relations.count; r++)
        if (is_served[r] && &chief->model->relations.at[r] != own) {
            text_print(out, "%s", said++ ? "" : "With other inputs, the same arithmetic serves\n");
            say_statement(out, &chief->model->relations.at[r]);
        }
    FREE(is_served);
}

#define INTEGRAND_WORDS                                                                                                \
    "    the integral over a cluster's effects.\nA row computes some terms of the log of the integrand, at one value " \
    "of "                                                                                                              \
    "the standardised effects. Each c is a coefficient that does not depend on them, and so was computed "             \
    "beforehand.\n"

static Listed listed_integrand(Outlined *outlined) {
    static const char value[] = INTEGRAND_WORDS;
    static const char slopes[] = INTEGRAND_WORDS "It also gives the first and second derivatives in the effects, with "
                                                 "which Newton's method finds the integrand's mode.\n";
    bool has_slopes = outlined->formula.value.result_count > 1;
    return (Listed){outlined, NULL, outlined->formula.line, has_slopes ? "integrand_slopes" : "integrand",
                    has_slopes ? slopes : value};
}

static Listed listed_of(Listing *listing, const Compilation *compilation, Outlined *outlined) {
    if (outlined->formula.effect_count)
        return listed_integrand(outlined);
    Listed listed = {outlined, NULL, outlined->formula.line, "kernel", ""};
    Runs runs = runs_of(compilation, outlined);
    const Run *chief = runs.at;
    EACH (run, runs)
        chief = run->use->rows > chief->use->rows ? run : chief;
    if (!chief)
        return listed;
    const Relation *relation = relation_of_run(chief);
    if (relation) {
        const Statement *statement = relation->statement;
        const Term *term = relation->target ? relation->target : statement->left ? statement->left : statement->right;
        listed.line = statement->span.line;
        Sightings sightings = chief->use->sightings;
        const char *ending = sightings.events     ? (sightings.censored ? "_mixed" : "_event")
                             : sightings.censored ? "_censored"
                                                  : "";
        listed.name = arena_format(&listing->arena, "%s%s", term->name, ending);
    }
    Text text = {0};
    say_statements(&text, chief);
    say_formula(&text, &(Mentions){.arena = &listing->arena, .vocabulary = listing->vocabulary}, chief->use);
    say_destination(&text, chief);
    say_other_statements(&text, &runs, chief);
    listed.use = chief->use;
    listed.description = arena_string(&listing->arena, text.bytes, text.length);
    text_free(&text);
    FREE(runs.at);
    return listed;
}

// The simplest first, within a line.
static int by_place(const void *a, const void *b) {
    const Listed *x = a, *y = b;
    int order = x->line != y->line ? x->line - y->line : x->outlined->length - y->outlined->length;
    return order ? order : by_line(&x->outlined, &y->outlined);
}

Listing listing_of(const Compilation *compilation) {
    const Labels *labels = compilation->instances.count ? compilation->instances.at[0]->model.graph.labels : NULL;
    Listing listing = {.vocabulary = labels ? labels->vocabulary : NULL};
    Outlines chosen = listing_choose(&compilation->formulas);
    EACH (outlined, chosen)
        PUSH(listing.kernels, listed_of(&listing, compilation, *outlined));
    EACH (outlined, compilation->formulas.all)
        listing.left_out += (*outlined)->formula.work > 0;
    listing.left_out -= chosen.count;
    if (chosen.count)
        qsort(listing.kernels.at, chosen.count, sizeof(Listed), by_place);
    Scope scope = {&listing.arena, NULL};
    EACH (listed, listing.kernels)
        listed->name = c_name(&scope, arena_format(&listing.arena, "line%d_%s", listed->line, listed->name));
    FREE(chosen.at);
    return listing;
}

void listing_free(Listing *listing) {
    arena_free(&listing->arena);
    FREE(listing->kernels.at);
}
