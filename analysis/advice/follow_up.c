// A cure fraction is the height of a plateau. If the curve is still falling when follow-up ends, only the baseline's
// form, or its prior, says where it will stop. That shows in the fit whichever way it goes: a stiff baseline puts many
// events after the end, and a supple one many just before it.
#include "analysis/advice/against_data.h"

#include "analysis/results/population.h"
#include "base/order.h"
#include "compiler/model/weights.h"

#include <stdlib.h>

enum { MOST_ROWS = 200, MOST_DRAWS = 200, FEWEST_AT_RISK = 3, ROWS_FOR_ONE_AT_RISK = 200 };
static const double last_stretch = 0.2; // of follow-up
static const double late_share = 0.08;  // of all the events that the model expects, in that stretch or after it
static const double least_cure = 0.01;  // a smaller fraction claims nothing

typedef struct WeightedTime {
    double time, weight; // the time comes first, for sorting
} WeightedTime;

// The last time at which a few are still at risk. A lone late time shows no plateau. Discounted rows do, for what
// they are worth.
static double end_of_follow_up(const Outlook *outlook, int endpoint) {
    const Model *model = &outlook->posterior->compilation->instances.at[outlook->variant]->model;
    const Observed *observed = &outlook->observed[endpoint];
    LIST(WeightedTime) rows = {0};
    double total = 0, at_risk = 0, end = NAN;
    for (int row = 0; row < observed->count; row++)
        if (observed->time[row] > 0)
            PUSH(rows, {observed->time[row], site_weight(model, outlook->endpoints.at[endpoint].sites.at[row])});
    EACH (row, rows)
        total += row->weight;
    if (rows.count)
        qsort(rows.at, rows.count, sizeof *rows.at, ascending);
    for (int k = rows.count - 1; k >= 0 && isnan(end); k--) {
        at_risk += rows.at[k].weight;
        end = at_risk >= floor(fmax(FEWEST_AT_RISK, total / ROWS_FOR_ONE_AT_RISK)) ? rows.at[k].time : NAN;
    }
    FREE(rows.at);
    return end;
}

// The mean over a sample of the subjects of net survival at `time`, and at infinity.
static Program net_survival(const Outlook *outlook, int endpoint, double time) {
    Instance *instance = outlook->posterior->compilation->instances.at[outlook->variant];
    const Observed *observed = &outlook->observed[endpoint];
    Builder builder = {.formulas = &outlook->posterior->compilation->formulas};
    int count = observed->count < MOST_ROWS ? observed->count : MOST_ROWS;
    double total = 0;
    for (int k = 0; k < count; k++)
        total += observed->weight[(long)k * observed->count / count];
    model_clear(&instance->model, NULL, NULL);
    instance->model.is_net = true;
    for (int k = 0; k < count; k++) {
        int row = (int)((long)k * observed->count / count), site = outlook->endpoints.at[endpoint].sites.at[row];
        bool counts = observed->weight[row] > 0 && instance->model.sites.at[site].role != ROLE_FORWARD;
        for (int output = 0; output < 2 && counts; output++) {
            Expr log_survival = marginal_log_survival(instance, site, number(output ? INFINITY : time));
            model_add_term(&instance->model, &builder, output,
                           scaled(observed->weight[row] / total, exp_of(log_survival)));
        }
    }
    instance->model.is_net = false;
    return builder_finish(&builder, 2);
}

static void check_late_events(const Outlook *outlook, int endpoint, double end) {
    const Posterior *posterior = outlook->posterior;
    double late = (1 - last_stretch) * end, cure = 0;
    Program program = net_survival(outlook, endpoint, late);
    Ints draws = posterior_pick(posterior, outlook->variant, MOST_DRAWS);
    Doubles shares = {0};
    Workspace work = {0};
    for (int k = 0, is_usable = posterior_retarget(posterior, outlook->variant, &program); is_usable && k < draws.count;
         k++) {
        double survival[2];
        program_run(&program, &work, posterior_parameters(posterior, draws.at[k]), survival);
        if (!(survival[1] < 1 && survival[0] >= 0))
            continue;
        PUSH(shares, (survival[0] - survival[1]) / (1 - survival[1]));
        cure += survival[1] / draws.count;
    }
    order_sort(shares.at, shares.count);
    Module *module = posterior->compilation->module;
    if (cure > least_cure && shares.at[shares.count / 2] > late_share)
        warnings_add(
            &module->warnings, "short_follow_up",
            "follow-up is too short to support the cure fraction%s. It ends near time %.3g with no plateau: "
            "the model puts %.0f%% of all events after time %.3g. The data bound the fraction only from above, "
            "and the baseline and the priors decide the rest. Report survival at a time within follow-up.",
            endpoint_words(module, endpoint, outlook->endpoints.count), end, 100 * shares.at[shares.count / 2], late);
    workspace_free(&work);
    program_free(&program);
    FREE(draws.at, shares.at);
}

// In JAGS a rate may not be 0, so the cured are given one such as 1e-10. They then fail in the end, and S(Inf) is 0.
static void check_hidden_plateau(const Outlook *outlook, int endpoint, double end) {
    enum { TIMES = 2 };
    const double follow_ups[TIMES] = {30, 300}, most_fall = 0.02;
    const Posterior *posterior = outlook->posterior;
    double median[TIMES] = {0}, limit = 0;
    Ints draws = posterior_pick(posterior, outlook->variant, MOST_DRAWS / 10);
    double *levels = NEW(double, draws.count);
    Workspace work = {0};
    for (int k = 0; k < TIMES && limit < least_cure && (!k || *median > least_cure); k++) {
        Program program = net_survival(outlook, endpoint, follow_ups[k] * end);
        bool is_usable = posterior_retarget(posterior, outlook->variant, &program);
        for (int j = 0; is_usable && j < draws.count; j++) {
            double survival[2];
            program_run(&program, &work, posterior_parameters(posterior, draws.at[j]), survival);
            levels[j] = survival[0];
            limit = fmax(limit, survival[1]);
        }
        order_sort(levels, draws.count);
        median[k] = levels[draws.count / 2];
        program_free(&program);
    }
    Module *module = posterior->compilation->module;
    if (limit < least_cure && median[1] > least_cure && median[1] > (1 - most_fall) * median[0])
        warnings_add(&module->warnings, "hidden_plateau",
                     "survival%s has a plateau near %.2f, but falls to 0 at infinity, so there is no cure_fraction and "
                     "`cure` is 0. If the cured have a tiny rate such as 1e-10, take it out: a rate may be 0 here.",
                     endpoint_words(module, endpoint, outlook->endpoints.count), median[1]);
    workspace_free(&work);
    FREE(draws.at, levels);
}

void advise_on_follow_up(const Outlook *outlook, int endpoint) {
    double end = end_of_follow_up(outlook, endpoint);
    if (!isfinite(end))
        return;
    check_late_events(outlook, endpoint, end);
    check_hidden_plateau(outlook, endpoint, end);
}
