// Reads and checks the times and the indicator of a Surv() or an Interval().
#include "compiler/model/sites.h"

#include "compiler/model/resolve.h"

const Term *observation_argument(const Statement *statement, int place) {
    const Term *argument = statement->left->arguments;
    while (argument && argument->place != place)
        argument = argument->next;
    return argument;
}

// Where a left-censored value may start: 0 for a lifetime, and no bound for a count or a law on the whole line.
static double origin_of(const Statement *statement) {
    return statement->right->family->support == SUPPORT_POSITIVE ? 0 : -INFINITY;
}

static Expr time_at(Model *model, const Statement *statement, int place, double otherwise) {
    const Term *term = observation_argument(statement, place);
    bool may_be_missing = place >= PLACE_TIME && term_is_call(statement->left, "Interval");
    model->lenient += may_be_missing;
    Expr time = term ? trace_scalar(model, term, "a time") : number(otherwise);
    model->lenient -= may_be_missing;
    double least = place >= PLACE_TIME ? origin_of(statement) : 0;
    if (!model->is_probing && (time.number < least || (is_missing(time) && !may_be_missing)))
        model_fail(model, term->span, "a time must be zero or more, not %g%s", time.number, model_blame(model, term));
    return is_missing(time) ? number(otherwise) : time;
}

static void check_order(Model *model, const Statement *statement, int place, Expr earlier, Expr later) {
    static const char *const names[] = {"entry", "start", "lower bound"};
    const Term *term = observation_argument(statement, place);
    if (earlier.number > later.number && !model->is_probing)
        model_fail(model, term->span, "the %s, %g, comes after the %s, %g%s", names[place], earlier.number,
                   place == PLACE_TIME ? "upper bound" : "time", later.number, model_blame(model, term));
}

Observation site_observation(Model *model, int site) {
    const Statement *statement = statement_of(model, site);
    Observation seen = {time_at(model, statement, PLACE_ENTRY, 0), time_at(model, statement, PLACE_START, 0),
                        time_at(model, statement, PLACE_TIME, origin_of(statement)), number(INFINITY), number(0)};
    const Term *last = observation_argument(statement, PLACE_EVENT);
    if (term_is_call(statement->left, "Interval")) {
        seen.upper = time_at(model, statement, PLACE_EVENT, INFINITY);
        check_order(model, statement, PLACE_TIME, seen.lower, seen.upper);
        seen.is_exact = number(same(seen.lower, seen.upper) && !isinf(seen.upper.number));
        Expr observed_from = APPLY(OP_MAX, seen.entry, seen.start);
        if (seen.lower.number <= 0 && !equals(seen.is_exact, 1) && !equals(observed_from, 0))
            seen.lower = observed_from;
    } else {
        seen.is_exact = trace_scalar(model, last, "an event indicator");
        if (is_number(seen.is_exact) && !equals(seen.is_exact, 0) && !equals(seen.is_exact, 1))
            model_fail(model, last->span, "an event indicator must be 1 (event) or 0 (censored), not %g%s\n%s",
                       seen.is_exact.number, model_blame(model, last),
                       model_indicator_hint(model, observation_argument(statement, PLACE_TIME), last));
        if (equals(seen.is_exact, 1) && equals(seen.lower, INFINITY))
            model_fail(model, last->span, "an event needs a finite time%s",
                       model_blame(model, observation_argument(statement, PLACE_TIME)));
    }
    if (!equals(seen.entry, 0))
        check_order(model, statement, PLACE_ENTRY, seen.entry, seen.lower);
    if (!equals(seen.start, 0))
        check_order(model, statement, PLACE_START, seen.start, seen.lower);
    return seen;
}
