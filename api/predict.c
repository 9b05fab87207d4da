// cure predict
#include "api/commands.h"

#include "analysis/predict/predict.h"

#include <gsl/gsl_sort_double.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_TIMES = 1000 };

static const Flag predict_flags[] = {
    {"--times", "T,...", "times for survival, hazard and restricted mean; 0:5:0.5 is from 0 to 5 by 0.5"},
    {"--quantiles", "P,...", "give the time by which each of these shares has had the event, as in 0.25,0.75"},
    {"--data", "FILE", "new rows, which need only the covariates (default: the fit's own)"},
    WHERE_FLAG,
    DATES_FLAG,
    {"--each", NULL, "predict for each row (the default with --data or --history)"},
    {"--average", NULL, "average over the rows (the default otherwise)"},
    {"--by", "COLUMN[=A,B]", "set a column to each of its values for everyone, and contrast them with the first"},
    {"--given", "T,...", "condition on being event-free at T (default 0); Inf is for the cured"},
    {"--effects", "fitted|new", "keep each cluster's fitted effect, or draw a new one for the population's curve"},
    {"--history", NULL, "predict each row given its visits, and the other outcomes of its subject or cluster"},
    {"--fix", "NAME=VALUE", "use only the draws of one model size, as in G=3 (default: average over sizes)"},
    {"--what", "NAME,...",
     "only these of survival, net_survival, hazard, restricted_mean, mean, median, quantile, cure, class, "
     "joint_survival, joint_cure, association, occupancy, time_in_state, class_survival, class_cure, cured_class"},
    {"--weights", "NAME", "average over several fits, with weights by evidence, bic or stacking"},
    {"--each-draw", NULL, "write a line for each draw's value, in place of their mean and interval"},
    {"--log-lik", NULL, "write each unit's log likelihood in every draw, as loo takes it, in place of predictions"},
    {"--level", "P", "of the intervals (default 0.95)"},
    {"--draws", "N", "use at most this many draws of each fit, evenly spaced (default 1000)"},
    {"--out", "FILE", "write the table there (default: standard output)"},
    {0}};

static Doubles times_of(Request *request, const char *flag, bool may_be_endless) {
    Doubles times = {0};
    Names words = request_list(request, flag);
    EACH (word, words) {
        if (may_be_endless && !strcmp(*word, "Inf")) {
            PUSH(times, INFINITY);
            continue;
        }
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
            call_refuse("%s needs finite times of zero or more, as in 1,2,5 or 0:5:0.5, not '%s'", flag, *word);
        if (times.count + steps > MOST_TIMES)
            call_refuse("%s can take up to %d times", flag, MOST_TIMES);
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

static Doubles probabilities_of(Request *request) {
    Doubles probabilities = {0};
    Names words = request_list(request, "--quantiles");
    EACH (word, words) {
        char *end = NULL;
        double probability = strtod(*word, &end);
        if (*end || !(probability > 0 && probability < 1))
            call_refuse("--quantiles needs shares between 0 and 1, as in 0.25,0.75, not '%s'", *word);
        PUSH(probabilities, probability);
    }
    return probabilities;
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
            call_refuse("there is no quantity '%s'%s%s", *name, spelling.best ? "; " : "",
                        spelling_hint(&request->arena, &spelling, ""));
        if (needs_times[k] && !question->times.count)
            call_refuse("%s needs --times", *name);
        question->wants[k] = true;
    }
    if (names.count && question->wants[QUANTITY_QUANTILE] && !question->probabilities.count)
        call_refuse("quantile needs --quantiles");
    question->wants[QUANTITY_QUANTILE] = question->probabilities.count > 0;
}

static Effects effects_of(Request *request) {
    const char *word = request_text(request, "--effects", NULL);
    if (word && strcmp(word, "fitted") != 0 && strcmp(word, "new") != 0)
        call_refuse("--effects is fitted or new, not '%s'", word);
    if (request_has(request, "--history") && (word || request_has(request, "--by")))
        call_refuse("--history takes the effects and the covariates as the rows have them, so it cannot go with %s",
                    word ? "--effects" : "--by");
    if (request_has(request, "--history"))
        return EFFECTS_HISTORY;
    return !word ? EFFECTS_DEFAULT : strcmp(word, "new") ? EFFECTS_FITTED : EFFECTS_NEW;
}

static cure_status log_likelihood(Request *request) {
    EACH (setting, request->settings)
        if (strcmp(setting->name, "--log-lik") != 0 && strcmp(setting->name, "--draws") != 0 &&
            strcmp(setting->name, "--out") != 0)
            call_refuse("--log-lik is of the fit's own data, so it cannot go with %s", setting->name);
    if (request->operands.count > 1)
        call_refuse("--log-lik takes one fit");
    predict_log_likelihood(*request->operands.at, (int)request_whole(request, "--draws", INT32_MAX, 1, INT32_MAX),
                           request_output(request, "--out"));
    return CURE_OK;
}

static cure_status predict(Request *request) {
    if (request_has(request, "--log-lik"))
        return log_likelihood(request);
    bool is_new = request_has(request, "--data");
    PredictOptions options = {.folders = request->operands,
                              .weights = request_text(request, "--weights", NULL),
                              .sizes = request_list(request, "--fix"),
                              .most_draws = (int)request_whole(request, "--draws", 1000, 1, INT32_MAX),
                              .data = data_options(request),
                              .is_each =
                                  request_has(request, "--each") ||
                                  ((is_new || request_has(request, "--history")) && !request_has(request, "--average")),
                              .by = request_text(request, "--by", NULL),
                              .effects = effects_of(request),
                              .question.times = times_of(request, "--times", false),
                              .question.probabilities = probabilities_of(request),
                              .givens = times_of(request, "--given", true),
                              .level = request_number(request, "--level", 0.95, 0, 1),
                              .each_draw = request_has(request, "--each-draw"),
                              .path = request_output(request, "--out")};
    if (request_has(request, "--each") && request_has(request, "--average"))
        call_refuse("give --each or --average, not both");
    if (options.data.conditions.count && !is_new)
        call_refuse("--where selects among new rows, so it needs --data");
    if (!options.givens.count)
        PUSH(options.givens, 0);
    read_quantities(request, &options.question);
    predict_from_fits(&options);
    FREE(options.question.times.at, options.question.probabilities.at, options.givens.at);
    return CURE_OK;
}

const Command command_predict = {
    {"predict", "FIT...",
     "Predicts survival, hazard, cure and latent classes from a fit, or an average of fits, as a CSV table."},
    1,
    -1,
    {predict_flags},
    predict};
