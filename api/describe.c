// cure describe
#include "api/commands.h"

#include "analysis/advice/guess.h"
#include "analysis/advice/portrait.h"
#include "analysis/advice/roles.h"
#include "analysis/job/rows.h"
#include "analysis/results/arms.h"
#include "data/labels.h"
#include "runtime/diagnostics/kaplan_meier.h"

#include <stdlib.h>
#include <string.h>

static const Flag describe_flags[] = {
    {"--let", "'NAME = EXPR'", "the time or the event, where the columns' names do not show them (repeatable)"},
    {"--by", "COLUMN", "count events for each of its values (default: a column named like an arm)"},
    WHERE_FLAG,
    DATES_FLAG,
    {0},
};

typedef struct Description {
    Request *request;
    Dataset dataset;
    Guess guess;          // of what no let gives
    Value time, event;    // empty unless both are known
    const Datum *subject; // if its values repeat
    const Datum *endpoint;
    bool has_missing;
    Text out;
} Description;

static bool has_let(const Module *module, const char *name) {
    EACH (let, module->lets)
        if (!strcmp((*let)->left->name, name))
            return true;
    return false;
}

static void check_outcomes(const Module *module, const Value *time, const Value *event) {
    Span span = {0};
    EACH (let, module->lets)
        span = strcmp((*let)->left->name, "event") ? span : (*let)->right->span;
    if (time->rank != 1 || event->rank != 1 || time->size != event->size)
        source_fail((Span){0}, "the time and the event must each be a column, and of one length");
    for (int row = 0; row < time->size; row++) {
        Expr seen = value_at(event, row);
        if ((event->levels && event->levels->is_text) || (!is_missing(seen) && !equals(seen, 0) && !equals(seen, 1)))
            source_fail(span, "an event indicator must be 1 (event) or 0 (censored)\ncompare a column with something, "
                              "as in --let 'event = status == 2'");
        if (value_at(time, row).number < 0)
            source_fail((Span){0}, "a time must be zero or more, and row %d has %g", row + 1,
                        value_at(time, row).number);
    }
}

// The last let reads the time as a script would, so that dates become days and text is refused.
static void find_outcomes(Description *all, Module *module, Names given) {
    Arena *arena = &all->request->arena;
    Guess *guess = &all->guess;
    bool has_time = has_let(module, "time"), has_event = has_let(module, "event");
    guess->time = has_time ? NULL : guess->time;
    guess->event = has_event ? NULL : guess->event;
    if (!(has_time || guess->time) || !(has_event || guess->event))
        return;
    Names lets = {0};
    EACH (let, given)
        PUSH(lets, *let);
    if (guess->time)
        PUSH(lets, arena_format(arena, "time = %s", guess->time));
    if (guess->event)
        PUSH(lets, arena_format(arena, "event = %s", guess->event));
    PUSH(lets, "time = time + 0");
    module_close(module);
    rows_open_module(module, lets);
    Bindings bindings = bind_lets_alone(module, &all->dataset, false);
    all->time = bindings.value[module_find(module, "time")];
    all->event = bindings.value[module_find(module, "event")];
    if (has_time || has_event)
        check_outcomes(module, &all->time, &all->event);
    for (int row = 0; row < all->time.size && all->time.size == all->event.size; row++)
        if (value_at(&all->time, row).number < 0) // two dates that were not a start and an end after all
            all->time.size = 0;
    all->time.size = all->time.size == all->event.size ? all->time.size : 0;
    warnings_print(&module->warnings, 0);
    FREE(lets.at);
}

// As R's survfit(): where the curve stays at exactly a half, the middle of that stretch. NAN if it never falls so far.
static double median_of(const KaplanMeier *curve) {
    static const double tolerance = 1e-9;
    double reached = NAN;
    for (const KaplanMeierStep *step = curve->steps; step < curve->steps + curve->step_count; step++) {
        if (isnan(reached) && step->survival < 0.5 + tolerance)
            reached = step->time;
        if (step->survival < 0.5 - tolerance)
            return (reached + step->time) / 2;
    }
    return reached;
}

static bool has_value(const Datum *column, int row, double value) { return !column || column->value[row] == value; }

static const char *word_of(Arena *arena, const Datum *column, double value) {
    return roles_word(column, value) ? roles_word(column, value) : arena_format(arena, "%.15g", value);
}

// One endpoint's rows, in one arm; or in all if that is NULL.
static void put_group(Description *all, double endpoint, const Datum *arms, double arm) {
    Doubles times = {0}, events = {0};
    double total = 0, count = 0;
    for (int row = 0; row < all->time.size; row++) {
        double time = value_at(&all->time, row).number, event = value_at(&all->event, row).number;
        if (!has_value(all->endpoint, row, endpoint) || !has_value(arms, row, arm) || isnan(time) || isnan(event))
            continue;
        PUSH(times, time);
        PUSH(events, event);
        total += time;
        count += event;
    }
    KaplanMeier curve = times.count ? kaplan_meier_of(NULL, times.at, events.at, NULL, times.count) : (KaplanMeier){0};
    double median = median_of(&curve);
    text_print(&all->out, "%8d%8.0f%12.6g", times.count, count, total);
    text_print(&all->out, isnan(median) ? "  not reached\n" : "  %.6g\n", median);
    kaplan_meier_free(&curve);
    FREE(times.at, events.at);
}

static void put_endpoint(Description *all, double endpoint, const Doubles *arms) {
    Arena *arena = &all->request->arena;
    const Datum *column = all->guess.arm;
    int width = (int)fmax(portrait_width("all"), column ? portrait_width(column->name) : 0);
    EACH (arm, *arms)
        width = (int)fmax(width, portrait_width(word_of(arena, column, *arm)));
    text_print(&all->out, "\n");
    if (all->endpoint)
        text_print(&all->out, "%s\n", roles_test(arena, all->endpoint, endpoint));
    portrait_pad(&all->out, column ? column->name : "", width);
    text_print(&all->out, "%8s%8s%12s  %s\n", "rows", "events", "total time", "Kaplan-Meier median");
    EACH (arm, *arms) {
        portrait_pad(&all->out, word_of(arena, column, *arm), width);
        put_group(all, endpoint, column, *arm);
    }
    portrait_pad(&all->out, "all", width);
    put_group(all, endpoint, NULL, 0);
}

static void put_events(Description *all) {
    const Guess *guess = &all->guess;
    int lacking = 0;
    for (int row = 0; row < all->time.size; row++) {
        bool lacks = is_missing(value_at(&all->time, row)) || is_missing(value_at(&all->event, row));
        lacking += lacks;
        all->has_missing |= lacks || (guess->arm && isnan(guess->arm->value[row]));
    }
    Arena *arena = &all->request->arena;
    const char *time =
        guess->time && strcmp(guess->time, "time") != 0 ? arena_format(arena, "time = %s", guess->time) : "";
    const char *event =
        guess->event && strcmp(guess->event, "event") != 0 ? arena_format(arena, "event = %s", guess->event) : "";
    if (*time || *event)
        text_print(&all->out, "\nGoing by the names, %s%s%s. If not, say so with --let.\n", time,
                   *time && *event ? " and " : "", event);
    if (lacking)
        text_print(&all->out, "\n%d row%s no time or no event, and %s not counted below.\n", lacking,
                   lacking == 1 ? " has" : "s have", lacking == 1 ? "is" : "are");
    Doubles arms = guess->arm ? arms_of(guess->arm, MOST_GUESSED_ARMS) : (Doubles){0};
    Doubles endpoints = all->endpoint ? arms_of(all->endpoint, MOST_GUESSED_ARMS) : (Doubles){0};
    if (!endpoints.count)
        PUSH(endpoints, 0);
    EACH (endpoint, endpoints)
        put_endpoint(all, *endpoint, &arms);
    FREE(arms.at, endpoints.at);
}

// In quotation marks, unless a shell would leave it alone.
static void put_flag(Text *out, const char *flag, const char *value) {
    bool is_plain = !value[strspn(value, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./:")];
    text_print(out, " %s %s", flag, is_plain ? "" : "'");
    for (const char *c = value; *c; c++)
        text_print(out, *c == '\'' ? "'\\''" : "%c", *c);
    text_print(out, "%s", is_plain ? "" : "'");
}

static void put_let(Description *all, const char *name, const char *value) {
    if (value && strcmp(name, value) != 0)
        put_flag(&all->out, "--let", arena_format(&all->request->arena, "%s = %s", name, value));
}

// Codes for more than two arms are not quantities.
static const char *arm_as_covariate(Arena *arena, const Datum *arm) {
    bool is_coded =
        arm->kind == DATUM_NUMBERS && (labels_cover(arm) || roles_count_pairs(arm->value, NULL, arm->size) > 2);
    return arena_format(arena, is_coded ? "design(factor(%s))" : "design(%s)", name_as_typed(arena, arm->name));
}

static void put_command(Description *all, const Module *module) {
    Request *request = all->request;
    Arena *arena = &request->arena;
    const Guess *guess = &all->guess;
    bool is_clustered = all->subject && !all->endpoint;
    text_print(&all->out, "\nA first fit:\n\n  cure run %s", is_clustered ? "gamma_frailty" : "weibull");
    EACH (path, request->operands)
        put_flag(&all->out, "--data", *path);
    EACH (setting, request->settings)
        if (strcmp(setting->name, "--by") != 0)
            put_flag(&all->out, setting->name, setting->value);
    if (all->endpoint)
        put_flag(&all->out, "--where", roles_test(arena, all->endpoint, *all->endpoint->value));
    if (!all->time.size) {
        put_let(all, "time", has_let(module, "time") ? NULL : guess->time ? guess->time : "COLUMN");
        put_let(all, "event", has_let(module, "event") ? NULL : guess->event ? guess->event : "COLUMN == VALUE");
    } else {
        const char *format = guess->time && strstr(guess->time, " - ") ? "(%s) / 365.25" : "%s / 365.25";
        put_let(all, "time", guess->time && guess->is_in_days ? arena_format(arena, format, guess->time) : guess->time);
        put_let(all, "event", guess->event);
    }
    if (guess->arm && !has_let(module, "X"))
        put_let(all, "X", arm_as_covariate(arena, guess->arm));
    if (is_clustered)
        put_let(all, "cluster", arena_format(arena, "factor(%s)", name_as_typed(arena, all->subject->name)));
    text_print(&all->out, "%s\n", all->has_missing ? " --drop-missing" : "");
}

static void find_subjects(Description *all) {
    const Datum *subject = roles_subject(&all->dataset, bind_table_rows(&all->dataset));
    int subjects = subject ? roles_count_pairs(subject->value, NULL, subject->size) : 0;
    if (!subject || subjects == subject->size)
        return;
    all->subject = subject;
    all->endpoint = roles_endpoint(&all->dataset, subject);
    if (all->endpoint == all->guess.arm) // as when each eye of a patient has its own treatment
        all->endpoint = NULL;
    text_print(&all->out, "\nThe %d rows have only %d values of %s%s%s.\n", subject->size, subjects, subject->name,
               all->endpoint ? ", and are told apart by " : "", all->endpoint ? all->endpoint->name : "");
}

static const Datum *arms_asked_for(Request *request, const Dataset *dataset) {
    const char *name = request_text(request, "--by", ""), *fault = NULL;
    const Datum *column = arm_column(&request->arena, dataset, name, &fault);
    if (!column)
        call_refuse("--by: there is no column '%s'; the data have %s", name, names_of_data(&request->arena, dataset));
    Doubles arms = arms_of(column, MOST_GUESSED_ARMS);
    if (!arms.count)
        call_refuse("--by needs a column with up to %d values", MOST_GUESSED_ARMS);
    FREE(arms.at);
    return column;
}

static cure_status describe(Request *request) {
    Description all = {.request = request};
    Names lets = request_all(request, "--let");
    Module module;
    rows_open_module(&module, lets);
    DataOptions options = data_options(request);
    options.files = request->operands;
    job_read_rows(&all.dataset, &options, lets, &module);
    warnings_print(&module.warnings, 0);
    EACH (file, all.dataset.files) {
        text_print(&all.out, "%s", all.out.length ? "\n" : "");
        portrait_of_file(&all.dataset, file, &all.out);
    }
    all.guess = guess_of(&request->arena, &all.dataset);
    if (request_has(request, "--by"))
        all.guess.arm = arms_asked_for(request, &all.dataset);
    find_subjects(&all);
    find_outcomes(&all, &module, lets);
    if (all.time.size && all.guess.arm && all.guess.arm->size != all.time.size)
        all.guess.arm = NULL;
    if (all.time.size && all.subject && all.subject->size != all.time.size)
        all.subject = all.endpoint = NULL;
    if (all.time.size)
        put_events(&all);
    put_command(&all, &module);
    host_write(&all.out);
    text_free(&all.out);
    module_close(&module);
    dataset_free(&all.dataset);
    return CURE_OK;
}

const Command command_describe = {
    {"describe", "FILE...",
     "Lists a data file's columns as Cure reads them, counts events by arm, and suggests a first fit."},
    1,
    -1,
    {describe_flags},
    describe};
