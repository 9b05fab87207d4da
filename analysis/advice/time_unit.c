// Times in days under priors meant for years. A vague prior fits either unit, so the test is on the prior itself: it
// must disfavour the hazard that the times imply, and favour one that is 365 times higher.
#include "analysis/advice/slips.h"

#include "compiler/library/law.h"

#include <stdlib.h>

enum { ROWS_SEEN = 40, ROWS_COMPARED = 8, DAYS = 365, SHORTEST_MEAN = 50 };
static const double telling_drop = 2; // in the log prior density: two standard deviations of a normal

// A parameter at y: y itself, or e^y if it is positive.
static Expr value_for(const Model *model, int variable, double y) {
    return number(model->variables.at[variable].range.low >= 0 ? exp(y) : y);
}

// The base lifetime's log cumulative hazard at time 1.
static Expr log_hazard(Model *model, const Relation *outcome, int pass) {
    Frame frame;
    model_enter(model, &frame, outcome, pass);
    Expr log_survival = law_log_survival(law_innermost(trace_statement_law(model, outcome->statement)), number(1));
    model_leave(model, &frame);
    return log_of(negated(log_survival));
}

// The same with one parameter at y and the rest at 0.
static double log_hazard_at(Model *model, const Relation *outcome, int pass, int variable, double y) {
    Ints variables = {0};
    Expr e = log_hazard(model, outcome, pass);
    walk_variables(&e, 1, &variables);
    EACH (other, variables)
        e = expr_substitute(e, *other, value_for(model, *other, *other == variable ? y : 0));
    FREE(variables.at);
    return e.number;
}

// How much a parameter moves the log hazard, if it does so linearly and alike in all rows; else 0.
static double intercept_slope(Model *model, const Relation *outcome, int variable) {
    double slope = log_hazard_at(model, outcome, 0, variable, 1) - log_hazard_at(model, outcome, 0, variable, 0);
    for (int pass = 0; pass < outcome->passes; pass += 1 + outcome->passes / ROWS_COMPARED)
        if (!(fabs(log_hazard_at(model, outcome, pass, variable, -2) -
                   log_hazard_at(model, outcome, pass, variable, 0) + 2 * slope) < 1e-9))
            return 0;
    return slope;
}

// How far the log prior density at y is below that at the median. NaN if the prior has unknowns or no median.
static double prior_drop(Model *model, int variable, double y) {
    int site = model->variables.at[variable].site;
    if (model->sites.at[site].parent_count || !family_of(model, site)->log_survival)
        return NAN;
    Frame frame;
    site_enter(model, &frame, site);
    const Law *law = trace_statement_law(model, statement_of(model, site));
    Expr median = number(law_invert(law, 0.5)), value = value_for(model, variable, y);
    double drop = law_log_density(law, &median).number - law_log_density(law, &value).number;
    model_leave(model, &frame);
    return drop;
}

void advise_on_time_unit(Model *model, const Relation *outcome) {
    double total = 0, time = 0;
    int events = 0, blamed = -1;
    for (int pass = 0; pass < outcome->passes; pass += 1 + outcome->passes / ROWS_SEEN)
        if (outcome_has_event(model, outcome, pass, &time)) {
            total += time;
            events++;
        }
    if (!events || !(total / events > SHORTEST_MEAN))
        return;
    Ints variables = {0};
    Expr hazard = log_hazard(model, outcome, 0);
    walk_variables(&hazard, 1, &variables);
    bool is_absorbed = false;
    EACH (variable, variables) {
        double slope = intercept_slope(model, outcome, *variable);
        if (slope == 0)
            continue;
        double needed = (-log(total / events) - log_hazard_at(model, outcome, 0, *variable, 0)) / slope;
        double in_days = prior_drop(model, *variable, needed);
        if (in_days > telling_drop && prior_drop(model, *variable, needed + log(DAYS) / slope) < telling_drop)
            blamed = *variable;
        else
            is_absorbed = true;
    }
    if (blamed >= 0 && !is_absorbed)
        module_warn(
            model->module, "time_unit", statement_of(model, model->variables.at[blamed].site)->span,
            "events come at times of about %.0f, as if in days, but this prior for '%s' expects times near 1, as "
            "in years\nrescale the times, as in --let 'time = time / 365.25', or widen the prior",
            total / events, model_variable_name(model, blamed));
    FREE(variables.at);
}
