#include "analysis/results/forecast.h"

#include "analysis/results/mean_survival.h"
#include "analysis/results/quantiles.h"
#include "analysis/results/restricted_mean.h"
#include "base/order.h"
#include "runtime/diagnostics/summary.h"

#include <stdlib.h>
#include <string.h>

const char *const quantity_names[QUANTITY_COUNT] = {
    "survival",      "net_survival", "hazard",         "restricted_mean", "mean",        "median",
    "cure",          "class",        "joint_survival", "joint_cure",      "association", "occupancy",
    "time_in_state", "quantile",     "class_survival", "class_cure",      "cured_class"};

// Slopes are taken just before their time, since a piece of a hazard holds its right end.
#define JUST_BEFORE (1 - 1e-13)

// Every draw asks for the same series in the same order, so the first draw makes them.
typedef struct Pass {
    Forecast *forecast;
    CurveSet *curve_set;
    const Question *question;
    int groups, draw, next;
    bool wants_net, wants_mean;
    double *alive, *survival, *area, *values; // `alive` is S(given)
    QuantileSearch *searches;                 // for the median, and then for each of the question's probabilities
    AreaRules *rules;
} Pass;

static Series *record(Pass *pass, Quantity quantity, double first, double second, const double *top, int stride,
                      const double *bottom) {
    size_t draws = pass->question->draws.count;
    if (!pass->draw)
        PUSH(*pass->forecast,
             {quantity, pass->question->given, {first, second}, .value = NEW(double, draws * pass->groups)});
    Series *series = &pass->forecast->at[pass->next++];
    for (int group = 0; group < pass->groups; group++)
        series->value[group * draws + pass->draw] = top[(size_t)group * stride] / (bottom ? bottom[group] : 1);
    return series;
}

// A value on the whole line, such as a log time, need not exceed 0. So there the default `given` is no condition.
static bool is_unconditional(const Pass *pass) { return pass->curve_set->has_negatives && pass->question->given == 0; }

static void measure_at(Pass *pass, Measure measure, double first, double second, double *out) {
    curve_set_set_times(pass->curve_set, first, second);
    curve_set_measure(pass->curve_set, measure, out);
}

static void add_net_survival(Pass *pass, double time) {
    double *alive = NEW(double, pass->groups);
    measure_at(pass, MEASURE_NET, pass->question->given, 0, alive);
    measure_at(pass, MEASURE_NET, time, 0, pass->values);
    record(pass, QUANTITY_NET_SURVIVAL, time, NAN, pass->values, 1, is_unconditional(pass) ? NULL : alive);
    FREE(alive);
}

static void add_curves(Pass *pass) {
    const Question *question = pass->question;
    double reached = question->given;
    memset(pass->area, 0, pass->groups * sizeof(double));
    EACH (time, question->times) {
        if (*time < question->given)
            continue;
        measure_at(pass, MEASURE_SURVIVAL, *time, 0, pass->survival);
        if (question->wants[QUANTITY_SURVIVAL])
            record(pass, QUANTITY_SURVIVAL, *time, NAN, pass->survival, 1, pass->alive);
        if (pass->wants_net)
            add_net_survival(pass, *time);
        if (question->wants[QUANTITY_HAZARD] && *time > 0) {
            measure_at(pass, MEASURE_SLOPES, *time * JUST_BEFORE, 0, pass->values);
            for (int group = 0; group < pass->groups; group++)
                pass->values[group] = 0 - pass->values[group];
            record(pass, QUANTITY_HAZARD, *time, NAN, pass->values, 1, pass->survival);
        }
        if (question->wants[QUANTITY_RESTRICTED_MEAN]) {
            area_rules_add(pass->rules, (int)(time - question->times.at), pass->curve_set, reached, *time, pass->area);
            record(pass, QUANTITY_RESTRICTED_MEAN, reached = *time, NAN, pass->area, 1, pass->alive);
        }
    }
}

static void find_quantile(Pass *pass, QuantileSearch *search) {
    quantile_search_run(search, pass->curve_set, is_unconditional(pass) ? -INFINITY : pass->question->given,
                        pass->alive, pass->values);
}

// The area under S is not the mean of a law on the whole line, whose line is left empty.
static void add_averages(Pass *pass) {
    find_quantile(pass, pass->searches);
    if (pass->question->wants[QUANTITY_MEDIAN])
        record(pass, QUANTITY_MEDIAN, NAN, NAN, pass->values, 1, NULL);
    if (!pass->wants_mean)
        return;
    for (int group = 0; group < pass->groups; group++)
        pass->area[group] = NAN;
    if (!is_unconditional(pass))
        mean_survival_areas(pass->curve_set, pass->question->given, pass->values, pass->area);
    record(pass, QUANTITY_MEAN, NAN, NAN, pass->area, 1, pass->alive);
}

static void name_class(const Pass *pass, Series *series, int k) {
    Module *module = pass->curve_set->population->compilation->module;
    LatentClass class = pass->curve_set->classes.at[k];
    if (!series->class)
        series->class = arena_format(&module->arena, "%s = %d", module->symbols.at[class.symbol], class.value);
}

// `values` has every class of the first group, then of the next. `bottom`, unless NULL, divides each group's.
static void record_classes(Pass *pass, Quantity quantity, double time, const double *bottom) {
    int count = pass->curve_set->classes.count;
    for (int k = 0; k < count; k++)
        name_class(pass, record(pass, quantity, time, NAN, pass->values + k, count, bottom), k);
}

static void add_classes(Pass *pass) {
    if (pass->curve_set->classes.count)
        measure_at(pass, MEASURE_CLASSES, pass->question->given, 0, pass->values);
    record_classes(pass, QUANTITY_CLASS, NAN, pass->alive);
}

// P(class, T > time) / P(class, T > given), with each by its own measure.
static void add_class_ratios(Pass *pass, Quantity quantity, Measure later, double time, Measure earlier) {
    int cells = pass->groups * pass->curve_set->classes.count;
    double *at_start = NEW(double, cells);
    measure_at(pass, earlier, is_unconditional(pass) ? -INFINITY : pass->question->given, 0, at_start);
    measure_at(pass, later, time, 0, pass->values);
    for (int k = 0; k < cells; k++)
        pass->values[k] /= at_start[k];
    record_classes(pass, quantity, time, NULL);
    FREE(at_start);
}

static void add_within_classes(Pass *pass) {
    const Question *question = pass->question;
    if (question->wants[QUANTITY_CLASS_CURE])
        add_class_ratios(pass, QUANTITY_CLASS_CURE, MEASURE_CLASS_LIMITS, NAN, MEASURE_NET_CLASSES);
    if (question->wants[QUANTITY_CURED_CLASS]) {
        curve_set_measure(pass->curve_set, MEASURE_LIMIT, pass->survival);
        curve_set_measure(pass->curve_set, MEASURE_CLASS_LIMITS, pass->values);
        record_classes(pass, QUANTITY_CURED_CLASS, NAN, pass->survival);
    }
    EACH (time, question->times)
        if (question->wants[QUANTITY_CLASS_SURVIVAL] && *time >= question->given)
            add_class_ratios(pass, QUANTITY_CLASS_SURVIVAL, MEASURE_CLASSES, *time, MEASURE_CLASSES);
}

// Clayton's (1978) local association is S S_12 / (S_1 S_2), where the subscripts are derivatives.
static void add_joint(Pass *pass, double first, double second) {
    measure_at(pass, MEASURE_SURVIVAL, first, second, pass->survival);
    if (pass->question->wants[QUANTITY_JOINT_SURVIVAL])
        record(pass, QUANTITY_JOINT_SURVIVAL, first, second, pass->survival, 1, pass->alive);
    if (!pass->question->wants[QUANTITY_ASSOCIATION] || first == 0 || second == 0)
        return;
    measure_at(pass, MEASURE_SLOPES, first * JUST_BEFORE, second * JUST_BEFORE, pass->values);
    for (int group = 0; group < pass->groups; group++) {
        const double *slope = pass->values + (size_t)3 * group;
        pass->survival[group] = pass->survival[group] / slope[0] * (slope[2] / slope[1]);
    }
    record(pass, QUANTITY_ASSOCIATION, first, second, pass->survival, 1, NULL);
}

// No time is later than theirs, so they have no curves.
static void add_of_the_cured(Pass *pass, Quantity cure) {
    curve_set_measure(pass->curve_set, MEASURE_LIMIT, pass->alive);
    if (pass->question->wants[cure])
        record(pass, cure, NAN, NAN, pass->alive, 1, pass->alive);
    if (pass->question->wants[QUANTITY_CLASS] && pass->curve_set->classes.count) {
        curve_set_measure(pass->curve_set, MEASURE_CLASS_LIMITS, pass->values);
        record_classes(pass, QUANTITY_CLASS, NAN, pass->alive);
    }
}

static void add_draw(Pass *pass) {
    const Question *question = pass->question;
    bool is_pair = pass->curve_set->endpoint[1] >= 0;
    Quantity cure = is_pair ? QUANTITY_JOINT_CURE : QUANTITY_CURE;
    if (question->given == INFINITY) {
        add_of_the_cured(pass, cure);
        return;
    }
    measure_at(pass, MEASURE_SURVIVAL, question->given, question->given, pass->alive);
    for (int group = 0; is_unconditional(pass) && group < pass->groups; group++)
        pass->alive[group] = 1;
    if (question->wants[cure]) {
        curve_set_measure(pass->curve_set, MEASURE_LIMIT, pass->values);
        curve_set_measure(pass->curve_set, MEASURE_NET, pass->survival);
        record(pass, cure, NAN, NAN, pass->values, 1, pass->survival);
    }
    if (is_pair) {
        EACH (first, question->times)
            EACH (second, question->times)
                if (*first >= question->given && *second >= question->given)
                    add_joint(pass, *first, *second);
        return;
    }
    if (question->wants[QUANTITY_MEDIAN] || pass->wants_mean)
        add_averages(pass);
    for (int k = 1; question->wants[QUANTITY_QUANTILE] && k <= question->probabilities.count; k++) {
        find_quantile(pass, &pass->searches[k]);
        record(pass, QUANTITY_QUANTILE, NAN, NAN, pass->values, 1, NULL)->probability = pass->searches[k].share;
    }
    if (question->wants[QUANTITY_CLASS])
        add_classes(pass);
    if (pass->curve_set->classes.count && !question->is_default)
        add_within_classes(pass);
    add_curves(pass);
}

void forecast_add(Forecast *forecast, CurveSet *curve_set, const Question *question) {
    size_t groups = curve_set->group_count;
    Pass pass = {forecast,
                 curve_set,
                 question,
                 curve_set->group_count,
                 .wants_net = question->wants[QUANTITY_NET_SURVIVAL] &&
                              (!question->is_default || curve_set_has_background(curve_set)),
                 .wants_mean = question->wants[QUANTITY_MEAN] && !question->is_default,
                 .alive = NEW(double, groups),
                 .survival = NEW(double, groups),
                 .area = NEW(double, groups),
                 .values = NEW(double, groups *(3 + curve_set->classes.count)),
                 .searches = NEW(QuantileSearch, 1 + question->probabilities.count),
                 .rules = area_rules_new(question->times.count)};
    for (int k = 0; k <= question->probabilities.count; k++)
        pass.searches[k] = quantile_search_open(k ? question->probabilities.at[k - 1] : 0.5, pass.groups);
    for (int first = forecast->count; pass.draw < question->draws.count; pass.draw++) {
        pass.next = first;
        curve_set_load(curve_set, question->draws.at[pass.draw]);
        add_draw(&pass);
    }
    for (int k = 0; k <= question->probabilities.count; k++)
        quantile_search_close(&pass.searches[k]);
    area_rules_free(pass.rules);
    FREE(pass.alive, pass.survival, pass.area, pass.values, pass.searches);
}

void forecast_free(Forecast *forecast) {
    EACH (series, *forecast)
        FREE(series->value);
    FREE(forecast->at);
    *forecast = (Forecast){0};
}

Estimate estimate_of(const double *draws, int count, double level) {
    double total = 0, squares = 0;
    for (int k = 0; k < count; k++) {
        if (isnan(draws[k]))
            return (Estimate){NAN, NAN, NAN, NAN, NAN};
        total += draws[k];
    }
    for (int k = 0; k < count; k++)
        squares += (draws[k] - total / count) * (draws[k] - total / count);
    double *sorted = memory_copy(draws, count, sizeof *draws);
    order_sort(sorted, count);
    Estimate estimate = {total / count, sqrt(squares / (count - 1)), summary_quantile(sorted, count, (1 - level) / 2),
                         summary_quantile(sorted, count, 0.5), summary_quantile(sorted, count, (1 + level) / 2)};
    FREE(sorted);
    return estimate;
}
