// Opens the fits, and the rows and arms, that a prediction is of.
#include "analysis/predict/prediction.h"

#include "analysis/advice/advice.h"
#include "analysis/batch/rivals.h"
#include "analysis/results/completion.h"
#include "analysis/results/entangled.h"
#include "compiler/model/handwritten.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static const double least_weight =
    1e-6; // a lighter fit counts for nothing, or its infinite median would be the average's

static int fixed_variant(Prediction *all, const Compilation *compilation) {
    Names wanted = all->options->sizes;
    if (!wanted.count)
        return -1;
    if (!compilation->jump_symbols.count)
        call_refuse("--fix is for a model whose size is unknown, and this one's is fixed");
    for (int v = 0; v < compilation->instances.count; v++) {
        int matches = 0;
        EACH (symbol, compilation->jump_symbols) {
            const char *own = arena_format(&all->arena, "%s=%g", compilation->module->symbols.at[*symbol],
                                           compilation->instances.at[v]->bindings.value[*symbol].one.number);
            EACH (word, wanted)
                matches += !strcmp(*word, own);
        }
        if (matches == compilation->jump_symbols.count && matches == wanted.count)
            return v;
    }
    call_refuse("--fix needs a possible value for each node that sets the model's size, such as %s=%g",
                compilation->module->symbols.at[*compilation->jump_symbols.at],
                (*compilation->instances.at)->bindings.value[*compilation->jump_symbols.at].one.number);
}

static double arm_value(const Datum *column, const char *word) {
    char *end = NULL;
    double value = strtod(word, &end);
    if (column->kind == DATUM_NUMBERS && end != word && !*end && isfinite(value))
        return value;
    EACH (label, column->labels)
        if (!strcmp(label->word, word))
            return label->code;
    int count = column->kind == DATUM_TEXT ? column->level_count : column->kind == DATUM_LOGICAL ? 2 : 0;
    for (int k = 0; k < count; k++)
        if (!strcmp(column->levels[k], word))
            return k + (column->kind == DATUM_TEXT);
    call_refuse("the column '%s' cannot take the value '%s'", column->name, word);
}

// The column that --by names, from the first fit that uses it.
static const Datum *find_arm_column(Prediction *all, const char *name) {
    const Datum *column = NULL;
    const char *fault = NULL;
    for (int k = all->member_count - 1; k >= 0; k--) {
        const Datum *own = arm_column(&all->arena, &all->members[k].fit.job->dataset, name, &fault);
        column = own ? own : column;
    }
    if (!column)
        call_refuse("--by: %s", fault);
    return column;
}

static Doubles read_arms(Prediction *all, const char *by, const Datum *column) {
    const char *listed = strchr(by, '=');
    Doubles values = listed ? (Doubles){0} : arms_of(column, MOST_ARMS);
    for (const char *at = listed; at; at = strchr(at + 1, ','))
        PUSH(values, arm_value(column, arena_trimmed(&all->arena, at + 1, strcspn(at + 1, ","))));
    if (!values.count || values.count > MOST_ARMS)
        call_refuse("--by can compare up to %d values; name them, as in --by '%s=A,B'", MOST_ARMS, column->name);
    EACH (value, values)
        PUSH(all->arms, arm_word(&all->arena, column, *value));
    all->arm_count = values.count;
    return values;
}

// `rows` is NULL for each fit's own. A fit that does not use the column predicts the same for every arm.
static void open_arms(Prediction *all, const char *by, const Dataset *rows) {
    const Datum *column = find_arm_column(all, arena_trimmed(&all->arena, by, strcspn(by, "=")));
    Doubles values = read_arms(all, by, column);
    for (Member *member = all->members; member < all->members + all->member_count; member++) {
        const Dataset *fitted = &member->fit.job->dataset;
        const Datum *own = dataset_find(fitted, column->name);
        if (!own)
            host_note("%s does not use '%s', so its share of each contrast is none", member->fit.folder, column->name);
        Dataset everyone = rows ? *rows : completion_of(&member->fit.job->compilation).rows;
        for (int arm = 0; arm < all->arm_count; arm++) {
            Dataset *view = TAKE(&all->arena, Dataset, 1);
            *view = everyone;
            if (own)
                *view = arm_dataset(&all->arena, view, own,
                                    own->kind == DATUM_NUMBERS && column->kind == DATUM_NUMBERS
                                        ? values.at[arm]
                                        : arm_value(own, all->arms.at[arm]));
            population_open(&member->populations[arm], &member->fit.posterior, view);
        }
    }
    FREE(values.at);
}

static void note_extra_terms(const Compilation *compilation) {
    const Model *model = &compilation->instances.at[0]->model;
    if (model->handwritten && isfinite(model->handwritten->horizon))
        host_note("the script gives no hazard after time %g, so what depends on later times is left empty",
                  model->handwritten->horizon);
    EACH (relation, model->relations)
        if (relation->statement->kind == STATEMENT_DIRECTIVE && term_is_call(relation->statement->right, "loglik") &&
            !(relation->passes && site_is_handwritten(model, relation->first_site)))
            host_warn("predictions leave out the loglik() term on line %d; they are wrong if it changes the law "
                      "of the times, as a copula does",
                      relation->statement->span.line);
}

static void advise(Fit *fit, bool has_new_values) {
    Module *module = &fit->job->module;
    warnings_free(&module->warnings);
    advise_on_predictions(&fit->job->compilation);
    if (has_new_values && rows_are_entangled(&fit->posterior, &fit->job->dataset))
        module_warn(
            module, "entangled_rows", (Span){0},
            "in this script a row's prediction depends on the other rows, through a mean within clusters, say, or one "
            "of unknowns. --data and --by take it again from the changed rows, so the results may be wrong\n"
            "compute that covariate beforehand, as a column of the data, or centre on a fixed number");
    warnings_print(&module->warnings, 0);
    note_extra_terms(&fit->job->compilation);
}

static Rivals weighed_rivals(Prediction *all, const char *name) {
    bool stacks = !strcmp(name, "stacking");
    const Criterion *by = criterion_find(stacks ? "elpd_loo" : name);
    if (!by || !(stacks || by->gives_odds))
        call_refuse("--weights is evidence, bic or stacking, not '%s'", name);
    if (all->options->sizes.count)
        call_refuse("--fix picks draws of one fit, so it cannot go with --weights");
    Rivals rivals = rivals_read(&all->arena, all->options->folders, all->options->folders, by);
    (stacks ? rivals_stack : rivals_weigh)(&rivals);
    Text shares = {0};
    EACH (rival, rivals)
        text_print(&shares, "%s %s %.3f", shares.length ? "," : "", rival->folder, rival->weight);
    host_remark("weights by %s:%s\n", name, shares.bytes);
    text_free(&shares);
    rivals_print_cautions(&rivals);
    return rivals;
}

// `rows` is NULL for the fit's own.
static void open_population(Member *member, const Dataset *rows) {
    Compilation *compilation = &member->fit.job->compilation;
    Completion *completion = TAKE(&compilation->module->arena, Completion, 1);
    if (!rows && member->fit.posterior.effects != EFFECTS_HISTORY)
        *completion = completion_of(compilation);
    population_open(member->populations, &member->fit.posterior, completion->added ? &completion->rows : rows);
}

static void add_member(Prediction *all, const char *folder, double weight) {
    Member *member = &all->members[all->member_count++];
    int most_draws = weight > 0 ? all->options->most_draws : 1;
    member->weight = weight;
    fit_read(&member->fit, folder, NULL);
    if (member->fit.posterior.why_no_curves)
        source_fail((Span){0}, "there is no survival time to predict, since %s\nor write the model with Surv()",
                    member->fit.posterior.why_no_curves);
    advise(&member->fit, all->options->by || all->is_new);
    member->fit.posterior.effects = all->options->effects;
    member->draws =
        posterior_pick(&member->fit.posterior, fixed_variant(all, &member->fit.job->compilation), most_draws);
    if (!member->draws.count)
        source_fail((Span){0}, "no draw has %s", *all->options->sizes.at);
    all->draw_count += member->draws.count;
}

// Each fit's weight is shared out among its draws.
static void weigh_draws(Prediction *all) {
    double total = 0, *next = all->draw_weights = NEW(double, all->draw_count);
    for (int k = 0; k < all->member_count; k++)
        total += all->members[k].weight;
    for (const Member *member = all->members; member < all->members + all->member_count; member++)
        for (int draw = 0; draw < member->draws.count; draw++)
            *next++ = member->weight / total / member->draws.count;
}

static void open_members(Prediction *all) {
    const char *weights = all->options->weights;
    all->members = NEW(Member, all->options->folders.count);
    if (!weights && all->options->folders.count > 1)
        call_refuse("to average over %d fits, add --weights evidence, bic or stacking", all->options->folders.count);
    if (!weights) {
        add_member(all, all->options->folders.at[0], 1);
        return;
    }
    Rivals rivals = weighed_rivals(all, weights);
    EACH (rival, rivals)
        add_member(all, rival->folder, rival->weight >= least_weight ? rival->weight : 0);
    rivals_free(&rivals);
    if (all->member_count > 1)
        weigh_draws(all);
}

static void check_endpoints(const Prediction *all) {
    const Population *first = all->members->populations;
    if (!first->endpoint_count)
        source_fail((Span){0}, "there is no survival time to predict\nit needs a row, and Surv(), Interval() or a "
                               "censored time on the left of ~");
    for (const Member *member = all->members + 1; member < all->members + all->member_count; member++) {
        bool is_alike = member->populations->endpoint_count == first->endpoint_count;
        for (int k = 0; is_alike && k < first->endpoint_count; k++)
            is_alike = member->populations->variants->endpoints.at[k].sites.count ==
                       first->variants->endpoints.at[k].sites.count;
        if (!is_alike)
            source_fail((Span){0}, "%s and %s do not have the same endpoints, so their predictions cannot be averaged",
                        all->members->fit.folder, member->fit.folder);
    }
}

static void warn_of_idle_flags(const Prediction *all) {
    const Population *population = all->members->populations;
    if (population->new_rows.unused_visits)
        host_warn("the new values of '%s' are not used\n  add --history to predict given them",
                  population->new_rows.unused_visits);
    if (all->member_count > 1)
        return;
    if (all->arms.count > 1 && !all->arms_differ)
        host_warn(
            "--by changes nothing here\n  a summary of that column, such as its mean in each cluster, keeps "
            "its fitted value%s",
            population->has_new_effects
                ? "\n  if the column picks a cluster's effect, such as a frailty, the effect is averaged out: every "
                  "row stands for a subject of a new cluster"
                : "");
    if (all->options->effects != EFFECTS_DEFAULT && !*population_effects(population))
        host_warn(
            "--effects changes nothing here, since no node is taken for a cluster's effect\n  nodes with a fixed prior "
            "keep their fitted values; an effect is written b[k] ~ dnorm(0, tau) or sigma * z[k]");
}

static void close_members(Prediction *all) {
    for (Member *member = all->members; member < all->members + all->member_count; member++) {
        for (int arm = 0; arm < all->arm_count; arm++)
            population_close(&member->populations[arm]);
        fit_close(&member->fit);
        FREE(member->draws.at);
    }
    FREE(all->members, all->draw_weights);
}

void predict_from_fits(const PredictOptions *options) {
    Prediction all = {
        .options = options, .question = options->question, .is_new = options->data.files.count, .arm_count = 1};
    open_members(&all);
    Dataset rows = {0};
    Module notes = {0};
    job_read_rows(&rows, &options->data, (Names){0}, &notes);
    warnings_print(&notes.warnings, 0);
    module_close(&notes);
    if (options->by)
        open_arms(&all, options->by, all.is_new ? &rows : NULL);
    for (int k = 0; !options->by && k < all.member_count; k++)
        open_population(&all.members[k], all.is_new ? &rows : NULL);
    check_endpoints(&all);

    prediction_write(&all);
    if (options->path && !text_write_file(&all.table, options->path))
        source_fail((Span){0}, "cannot write %s: %s", options->path, strerror(errno));
    warn_of_idle_flags(&all);
    if (all.lacks_classes)
        host_note("latent classes that are not in every fit are left out");

    close_members(&all);
    dataset_free(&rows);
    text_free(&all.table);
    FREE(all.arms.at);
    arena_free(&all.arena);
}
