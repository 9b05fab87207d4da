#include "api/options.h"

#include "api/page_options.h"
#include "base/thread.h"
#include "compiler/model/weights.h"
#include "data/date.h"
#include "runtime/engine/engine.h"

#include <string.h>
#include <unistd.h>

enum { MOST_CHAINS = 256, MOST_ITERATIONS = 100000000, MOST_ROWS = 50000000 };

const Flag data_flags[] = {
    {"--data", "FILE",
     "a table, or an Excel, R, SAS, Stata, SPSS, WinBUGS or JSON file; FILE:NAME picks a sheet (repeatable)"},
    {"--let", "'NAME = EXPR'", "data computed from columns and earlier lets (repeatable)"},
    {"--weight", "'EXPR'", "each row's weight: a count of like subjects, or below 1 a discount for a historical trial"},
    WHERE_FLAG,
    DATES_FLAG,
    {"--drop-missing", NULL, "leave out the rows in which a column that is used has no value"},
    {0},
};

const Flag method_flags[] = {
    {"--method", "NAME", "auto (the default), nuts, collapsed, partial or gibbs"},
    {"--update", "NAME=SAMPLER", "conjugate, slice, ars, arms or metropolis for one node (repeatable)"},
    {"--monitor", "A,B", "the nodes to record; by default the parameters and scalar derived nodes"},
    {0},
};

const Flag sampling_flags[] = {
    {"--chains", "N", "the number of chains (4)"},
    {"--warmup", "N", "warm-up iterations for each chain (1000)"},
    {"--draws", "N", "draws kept from each chain (2000)"},
    {"--thin", "N", "keep one iteration in N (1)"},
    {"--seed", "N", "one seed gives one result (1)"},
    {"--threads", "N", "threads to use, which never changes the result (all processors)"},
    {0},
};

const Flag simulation_flags[] = {
    {"--set", "'NAME = EXPR'", "the true value of a node; the others are drawn from their priors (repeatable)"},
    {"--rows", "N", "the number of rows, where no --data gives it"},
    {"--column", "'NAME ~ LAW'", "a covariate drawn for each row, or with = computed (repeatable)"},
    {"--censor", "TIME", "how long follow-up lasts: a time, a column or a distribution (once, or for each endpoint)"},
    {"--visits", "TIME", "for Interval(), the time between visits, given likewise"},
    {0},
};

DataOptions data_options(Request *request) {
    DataOptions options = {request_all(request, "--data"), request_all(request, "--where"),
                           request_text(request, "--dates", NULL), &request->given};
    if (options.date_order && !date_order_named(options.date_order))
        call_refuse("--dates is dmy, mdy or ymd, not '%s'", options.date_order);
    return options;
}

static PlanOptions plan_options(Request *request) {
    const char *method = request_text(request, "--method", "auto");
    PlanOptions options = {.updates = request_list(request, "--update"),
                           .monitors = request_list(request, "--monitor"),
                           .seed = run_settings(request).seed};
    while (strcmp(method_names[options.method], method) != 0)
        if (++options.method == LENGTH(method_names))
            call_refuse("--method is auto, nuts, collapsed, partial or gibbs, not '%s'", method);
    EACH (update, options.updates)
        if (!strchr(*update, '=') || !plan_knows_sampler(strchr(*update, '=') + 1))
            call_refuse("--update needs NAME=SAMPLER, with conjugate, slice, ars, arms or metropolis, not '%s'",
                        *update);
    return options;
}

// The weights are a last let, so that a fit keeps them as it keeps the others.
static Names lets_of(Request *request) {
    Names given = request_all(request, "--let"), lets = {TAKE(&request->arena, const char *, given.count + 1), 0, 0};
    EACH (let, given)
        lets.at[lets.count++] = *let;
    if (request_has(request, "--weight"))
        lets.at[lets.count++] =
            arena_format(&request->arena, "`" WEIGHT_LET "` = %s", request_text(request, "--weight", ""));
    return lets;
}

JobOptions job_options_without_data(Request *request) {
    return (JobOptions){.model = request->operands.at[0],
                        .lets = lets_of(request),
                        .inits = request_all(request, "--inits"),
                        .data = data_options(request),
                        .drops_missing = request_has(request, "--drop-missing"),
                        .plan = plan_options(request),
                        .has_own_kernels = request->has_own_kernels,
                        .kernels = engine_get()->lanes > 2 ? request->wide_kernels : request->narrow_kernels};
}

JobOptions job_options(Request *request) {
    JobOptions options = job_options_without_data(request);
    if (options.data.conditions.count && !options.data.files.count)
        call_refuse("--where selects rows of the --data, and none were given");
    return options;
}

RunSettings run_settings(const Request *request) {
    RunSettings settings = {.chains = (int)request_whole(request, "--chains", 4, 1, MOST_CHAINS),
                            .warmup = (int)request_whole(request, "--warmup", 1000, 0, MOST_ITERATIONS),
                            .draws = (int)request_whole(request, "--draws", 2000, 1, MOST_ITERATIONS),
                            .thin = (int)request_whole(request, "--thin", 1, 1, MOST_ITERATIONS),
                            .seed = request_whole(request, "--seed", 1, 0, 1L << 53),
                            .ess = (int)request_whole(request, "--ess", 0, 1, MOST_ITERATIONS),
                            .threads = (int)request_whole(request, "--threads", thread_processors(), 1, 1024),
                            .draws_only = request_has(request, "--draws-only"),
                            .resume = request_has(request, "--resume"),
                            .is_shard = request_has(request, "--shard")};
    request_shard(request, &settings.shard, &settings.shards);
    if ((double)settings.draws * settings.thin > 2e9 || (double)settings.draws * settings.chains > 2e9)
        call_refuse("--draws, times --thin or times --chains, must be at most 2,000,000,000");
    return settings;
}

SimulatorOptions simulator_options(Request *request) {
    return (SimulatorOptions){.sets = request_all(request, "--set"),
                              .columns = request_all(request, "--column"),
                              .censors = request_all(request, "--censor"),
                              .visits = request_text(request, "--visits", NULL),
                              .rows = (int)request_whole(request, "--rows", 0, 1, MOST_ROWS),
                              .seed = run_settings(request).seed};
}

static const char *choose_folder(Request *request, const char *usual) {
    const char *folder = request_text(request, "--out", usual);
    bool is_free_choice =
        !request_has(request, "--out") && !request_has(request, "--force") && !request_has(request, "--resume");
    for (int k = 2; is_free_choice && access(folder, F_OK) == 0; k++)
        folder = arena_format(&request->arena, "%s-%d", usual, k);
    if (!*folder)
        call_refuse("--out needs a folder's name");
    return folder;
}

static bool decides_results(const char *flag) {
    static const char *const others[] = {"--out", "--threads", "--force", "--resume", "--shard", "--data", "--inits"};
    for (int k = 0; k < LENGTH(others); k++)
        if (!strcmp(flag, others[k]))
            return false;
    return true;
}

static json_t *deciding_flags(const Request *request) {
    json_t *flags = json_object();
    EACH (setting, request->settings) {
        if (decides_results(setting->name) && !json_object_get(flags, setting->name))
            json_object_set_new(flags, setting->name, json_array());
        if (decides_results(setting->name))
            json_array_append_new(json_object_get(flags, setting->name), json_of_text(setting->value));
    }
    return flags;
}

FitOptions fit_options(Request *request, const char *usual) {
    return (FitOptions){.run = run_settings(request),
                        .folder = choose_folder(request, usual),
                        .job = job_options(request),
                        .force = request_has(request, "--force"),
                        .coda = request_has(request, "--coda"),
                        .time_unit = time_unit_option(request),
                        .horizon = horizon_option(request),
                        .flags = deciding_flags(request)};
}
