// cure predict
#include "api/commands.h"

#include "analysis/advice/advice.h"
#include "analysis/batch/rivals.h"
#include "analysis/predict/prediction.h"
#include "analysis/results/completion.h"
#include "analysis/results/entangled.h"

#include <errno.h>
#include <gsl/gsl_sort_double.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_TIMES = 1000 };
static const double least_weight =
    1e-6; // a lighter fit counts for nothing, or its infinite median would be the average's

static const Flag predict_flags[] = {
    {"--times", "T,...", "times for survival, hazard and restricted mean; 0:5:0.5 is from 0 to 5 by 0.5"},
    {"--data", "FILE", "new rows, which need only the covariates (default: the fit's own)"},
    WHERE_FLAG,
    DATES_FLAG,
    {"--each", NULL, "predict for each row (the default with --data)"},
    {"--average", NULL, "average over the rows (the default without --data)"},
    {"--by", "COLUMN[=A,B]", "set a column to each of its values for everyone, and contrast them with the first"},
    {"--given", "T,...", "condition on being event-free at T (default 0)"},
    {"--effects", "fitted|new", "keep each cluster's fitted effect, or draw a new one for the population's curve"},
    {"--fix", "NAME=VALUE", "use only the draws of one model size, as in G=3 (default: average over sizes)"},
    {"--what", "NAME,...",
     "only these of survival, net_survival, hazard, restricted_mean, mean, median, cure, class, "
     "joint_survival, joint_cure, association, occupancy, time_in_state, class_survival, class_cure, cured_class"},
    {"--weights", "NAME", "average over several fits, with weights by evidence, bic or stacking"},
    {"--each-draw", NULL, "write a line for each draw's value, in place of their mean and interval"},
    {"--level", "P", "of the intervals (default 0.95)"},
    {"--draws", "N", "use at most this many draws of each fit, evenly spaced (default 1000)"},
    {"--out", "FILE", "write the table there (default: standard output)"},
    {0}};

static Doubles times_of(Request *request, const char *flag) {
    Doubles times = {0};
    Names words = request_list(request, flag);
    EACH (word, words) {
        double part[3] = {0, NAN, 1};
        char *end = (char *)*word;
        bool is_valid = true;
        for (int k = 0; k < 3 && (!k || *end == ':'); k++) {
            const char *start = end + (k > 0);
            part[k] = strtod(start, &end);
            is_valid = is_valid && end != start && isfinite(part[k]) && part[k] >= 0;
        }
        double steps = isnan(part[1]) ? 0 : floor((part[1] - part[0]) / part[2] + 1e-9);
        if (!is_valid || *end || !(steps >= 0))
            request_fail(request, "%s needs finite times of zero or more, as in 1,2,5 or 0:5:0.5, not '%s'", flag,
                         *word);
        if (times.count + steps > MOST_TIMES)
            request_fail(request, "%s can take up to %d times", flag, MOST_TIMES);
        for (int k = 0; k <= steps; k++)
            PUSH(times, part[0] + k * part[2]);
    }
    gsl_sort(times.at, 1, times.count);
    int kept = 0;
    EACH (time, times)
        if (!kept || *time != times.at[kept - 1])
            times.at[kept++] = *time;
    times.count = kept;
    return times;
}

static void read_quantities(Request *request, Question *question) {
    static const bool needs_times[QUANTITY_COUNT] = {
        [QUANTITY_SURVIVAL] = true,        [QUANTITY_NET_SURVIVAL] = true,   [QUANTITY_HAZARD] = true,
        [QUANTITY_RESTRICTED_MEAN] = true, [QUANTITY_JOINT_SURVIVAL] = true, [QUANTITY_ASSOCIATION] = true,
        [QUANTITY_OCCUPANCY] = true,       [QUANTITY_TIME_IN_STATE] = true,  [QUANTITY_CLASS_SURVIVAL] = true};
    Names names = request_list(request, "--what");
    for (int k = 0; k < QUANTITY_COUNT; k++)
        question->wants[k] = !names.count;
    question->is_default = !names.count;
    EACH (name, names) {
        Spelling spelling = {.name = *name};
        int k = 0;
        for (; k < QUANTITY_COUNT && strcmp(*name, quantity_names[k]) != 0; k++)
            spelling_try(&spelling, quantity_names[k]);
        if (k == QUANTITY_COUNT)
            request_fail(request, "there is no quantity '%s'%s%s", *name, spelling.best ? "; " : "",
                         spelling_hint(&request->arena, &spelling, ""));
        if (needs_times[k] && !question->times.count)
            request_fail(request, "%s needs --times", *name);
        question->wants[k] = true;
    }
}

static int fixed_variant(Request *request, const Compilation *compilation) {
    Names wanted = request_list(request, "--fix");
    if (!wanted.count)
        return -1;
    if (!compilation->jump_symbols.count)
        request_fail(request, "--fix is for a model whose size is unknown, and this one's is fixed");
    for (int v = 0; v < compilation->instances.count; v++) {
        int matches = 0;
        EACH (symbol, compilation->jump_symbols) {
            const char *own = arena_format(&request->arena, "%s=%g", compilation->module->symbols.at[*symbol],
                                           compilation->instances.at[v]->bindings.value[*symbol].one.number);
            EACH (word, wanted)
                matches += !strcmp(*word, own);
        }
        if (matches == compilation->jump_symbols.count && matches == wanted.count)
            return v;
    }
    request_fail(request, "--fix needs a possible value for each node that sets the model's size, such as %s=%g",
                 compilation->module->symbols.at[*compilation->jump_symbols.at],
                 (*compilation->instances.at)->bindings.value[*compilation->jump_symbols.at].one.number);
}

static double arm_value(Request *request, const Datum *column, const char *word) {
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
    request_fail(request, "the column '%s' cannot take the value '%s'", column->name, word);
}

// The column that --by names, from the first fit that uses it.
static const Datum *find_arm_column(Prediction *all, const char *name) {
    const Datum *column = NULL;
    const char *fault = NULL;
    for (int k = all->member_count - 1; k >= 0; k--) {
        const Datum *own = arm_column(&all->request->arena, &all->members[k].fit.job->dataset, name, &fault);
        column = own ? own : column;
    }
    if (!column)
        request_fail(all->request, "--by: %s", fault);
    return column;
}

static Doubles read_arms(Prediction *all, const char *by, const Datum *column) {
    Request *request = all->request;
    const char *listed = strchr(by, '=');
    Doubles values = listed ? (Doubles){0} : arms_of(column, MOST_ARMS);
    for (const char *at = listed; at; at = strchr(at + 1, ','))
        PUSH(values, arm_value(request, column, request_trimmed(request, at + 1, strcspn(at + 1, ","))));
    if (!values.count || values.count > MOST_ARMS)
        request_fail(request, "--by can compare up to %d values; name them, as in --by '%s=A,B'", MOST_ARMS,
                     column->name);
    EACH (value, values)
        PUSH(all->arms, arm_word(&request->arena, column, *value));
    all->arm_count = values.count;
    return values;
}

// `rows` is NULL for each fit's own. A fit that does not use the column predicts the same for every arm.
static void open_arms(Prediction *all, const char *by, const Dataset *rows) {
    Request *request = all->request;
    const Datum *column = find_arm_column(all, request_trimmed(request, by, strcspn(by, "=")));
    Doubles values = read_arms(all, by, column);
    for (Member *member = all->members; member < all->members + all->member_count; member++) {
        const Dataset *fitted = &member->fit.job->dataset;
        const Datum *own = dataset_find(fitted, column->name);
        if (!own)
            fprintf(stderr, "note: %s does not use '%s', so its share of each contrast is none\n", member->fit.folder,
                    column->name);
        Dataset everyone = rows ? *rows : completion_of(&member->fit.job->compilation).rows;
        for (int arm = 0; arm < all->arm_count; arm++) {
            Dataset *view = TAKE(&request->arena, Dataset, 1);
            *view = everyone;
            if (own)
                *view = arm_dataset(&request->arena, view, own,
                                    own->kind == DATUM_NUMBERS && column->kind == DATUM_NUMBERS
                                        ? values.at[arm]
                                        : arm_value(request, own, all->arms.at[arm]));
            population_open(&member->populations[arm], &member->fit.posterior, view);
        }
    }
    FREE(values.at);
}

static void note_extra_terms(const Compilation *compilation) {
    EACH (relation, compilation->instances.at[0]->model.relations)
        if (relation->statement->kind == STATEMENT_DIRECTIVE && term_is_call(relation->statement->right, "loglik"))
            fprintf(stderr,
                    "warning: predictions leave out the loglik() term on line %d; they are wrong if it changes the law "
                    "of the times, as a copula does\n",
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

static Rivals weighed_rivals(Request *request, const char *name) {
    bool stacks = !strcmp(name, "stacking");
    const Criterion *by = criterion_find(stacks ? "elpd_loo" : name);
    if (!by || !(stacks || by->gives_odds))
        request_fail(request, "--weights is evidence, bic or stacking, not '%s'", name);
    if (request_has(request, "--fix"))
        request_fail(request, "--fix picks draws of one fit, so it cannot go with --weights");
    Rivals rivals = rivals_read(request, request->operands, request->operands, by);
    (stacks ? rivals_stack : rivals_weigh)(&rivals);
    fprintf(stderr, "weights by %s:", name);
    EACH (rival, rivals)
        fprintf(stderr, " %s %.3f%s", rival->folder, rival->weight, rival->place + 1 < rivals.count ? "," : "\n");
    rivals_print_cautions(&rivals);
    return rivals;
}

static Effects effects_of(Request *request) {
    const char *word = request_text(request, "--effects", NULL);
    if (word && strcmp(word, "fitted") != 0 && strcmp(word, "new") != 0)
        request_fail(request, "--effects is fitted or new, not '%s'", word);
    return !word ? EFFECTS_DEFAULT : strcmp(word, "new") ? EFFECTS_FITTED : EFFECTS_NEW;
}

// `rows` is NULL for the fit's own.
static void open_population(Member *member, const Dataset *rows) {
    Compilation *compilation = &member->fit.job->compilation;
    Completion *completion = TAKE(&compilation->module->arena, Completion, 1);
    if (!rows)
        *completion = completion_of(compilation);
    population_open(member->populations, &member->fit.posterior, completion->added ? &completion->rows : rows);
}

static void add_member(Prediction *all, const char *folder, double weight) {
    Request *request = all->request;
    Member *member = &all->members[all->member_count++];
    int most_draws = (int)request_whole(request, "--draws", 1000, 1, INT32_MAX);
    most_draws = weight > 0 ? most_draws : 1;
    member->weight = weight;
    fit_read(&member->fit, request, folder, NULL);
    advise(&member->fit, request_has(request, "--by") || all->is_new);
    member->fit.posterior.effects = effects_of(request);
    member->draws =
        posterior_pick(&member->fit.posterior, fixed_variant(request, &member->fit.job->compilation), most_draws);
    if (!member->draws.count)
        source_fail((Span){0}, "no draw has %s", request_text(request, "--fix", ""));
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
    Request *request = all->request;
    const char *weights = request_text(request, "--weights", NULL);
    all->members = NEW(Member, request->operands.count);
    if (!weights && request->operands.count > 1)
        request_fail(request, "to average over %d fits, add --weights evidence, bic or stacking",
                     request->operands.count);
    if (!weights) {
        add_member(all, request->operands.at[0], 1);
        return;
    }
    Rivals rivals = weighed_rivals(request, weights);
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
    if (all->member_count > 1)
        return;
    if (all->arms.count > 1 && !all->arms_differ)
        fprintf(
            stderr,
            "warning: --by changes nothing here\n  a summary of that column, such as its mean in each cluster, keeps "
            "its fitted value\n%s",
            population->has_new_effects
                ? "  if the column picks a cluster's effect, such as a frailty, the effect is averaged out: every "
                  "row stands for a subject of a new cluster\n"
                : "");
    if (request_has(all->request, "--effects") && !*population_effects(population))
        fprintf(stderr,
                "warning: --effects changes nothing here, since no node is taken for a cluster's effect\n  nodes "
                "with a fixed prior, or tied to each other by a mean, keep their fitted values; an effect is "
                "written b[k] ~ dnorm(0, tau) or sigma * z[k]\n");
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

static int predict(Request *request) {
    Prediction all = {.request = request, .is_new = request_has(request, "--data"), .arm_count = 1};
    const char *path = request_output(request, "--out"), *by = request_text(request, "--by", NULL);
    if (request_has(request, "--each") && request_has(request, "--average"))
        request_fail(request, "give --each or --average, not both");
    if (request_has(request, "--where") && !all.is_new)
        request_fail(request, "--where selects among new rows, so it needs --data");
    all.is_each = request_has(request, "--each") || (all.is_new && !request_has(request, "--average"));
    all.out = path ? NULL : stdout;
    all.level = request_number(request, "--level", 0.95, 0, 1);
    all.question.times = times_of(request, "--times");
    all.givens = times_of(request, "--given");
    if (!all.givens.count)
        PUSH(all.givens, 0);
    read_quantities(request, &all.question);

    open_members(&all);
    Dataset rows = {0};
    Module notes = {0};
    job_read_rows(&rows, request, request_all(request, "--data"), (Names){0}, &notes);
    warnings_print(&notes.warnings, 0);
    module_close(&notes);
    if (by)
        open_arms(&all, by, all.is_new ? &rows : NULL);
    for (int k = 0; !by && k < all.member_count; k++)
        open_population(&all.members[k], all.is_new ? &rows : NULL);
    check_endpoints(&all);

    prediction_write(&all);
    if (path && !text_write_file(&all.table, path))
        source_fail((Span){0}, "cannot write %s: %s", path, strerror(errno));
    warn_of_idle_flags(&all);
    if (all.lacks_classes)
        fprintf(stderr, "note: latent classes that are not in every fit are left out\n");

    close_members(&all);
    dataset_free(&rows);
    text_free(&all.table);
    FREE(all.arms.at, all.question.times.at, all.givens.at);
    return 0;
}

const Command command_predict = {
    "predict",
    "FIT...",
    "Predicts survival, hazard, cure and latent classes from a fit, or an average of fits, as a CSV table.",
    1,
    -1,
    {predict_flags},
    predict};
