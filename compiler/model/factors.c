// What each site adds to the log density, and the checks of its data.
#include "compiler/model/sites.h"

#include "compiler/expr/walk.h"
#include "compiler/library/law.h"
#include "compiler/model/handwritten.h"
#include "compiler/model/labelling.h"
#include "compiler/model/resolve.h"
#include "compiler/model/weights.h"

#include <stdlib.h>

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

// Whether the innermost lifetime's density at 0 is finite and positive, whatever its unknowns.
static bool bears_event_at_zero(const Law *law) {
    for (int k = 0; k < law->count; k++)
        if (law->argument[k].law)
            return bears_event_at_zero(law->argument[k].law);
    Expr density = law_log_density(law, &(Expr){0});
    bool finite = !is_number(density) || isfinite(density.number);
    Nodes nodes = walk_nodes(&density, 1);
    EACH (node, nodes)
        for (int k = 0; k < (*node)->count; k++)
            finite = finite && !(is_number((*node)->operand[k]) && !isfinite((*node)->operand[k].number));
    FREE(nodes.at);
    return finite;
}

// An entry or start of 0 is none, and so lets a value on the whole line be negative.
static Expr require_after(Expr entry, Expr time) { return equals(entry, 0) ? entry : require(at_most(entry, time)); }

static Expr survival_factor(Model *model, int site, const Law *law) {
    Observation seen = site_observation(model, site);
    const Term *time = observation_argument(statement_of(model, site), PLACE_TIME);
    if (equals(seen.is_exact, 1) && equals(seen.lower, 0) && !bears_event_at_zero(law))
        model_fail(model, time->span,
                   "an event at time 0 has no finite density under this lifetime%s\n"
                   "record a small positive time, write Interval(0, that time), or use dpiecewise",
                   model_blame(model, time));
    Expr exact = equals(seen.is_exact, 0) ? number(0) : law_log_density(law, &seen.lower);
    Expr censored = equals(seen.is_exact, 1) ? number(0) : law_log_between(law, seen.lower, seen.upper);
    Expr factor = TOTAL(choose(seen.is_exact, exact, censored), require_after(seen.entry, seen.lower),
                        require_after(seen.start, seen.lower));
    factor = TOTAL(factor, law_hazard_guard(law, seen.start), law_hazard_guard(law, seen.lower));
    label_observation(model, seen.is_exact, factor);
    return equals(seen.start, 0) ? factor : minus(factor, law_log_survival(law, seen.start));
}

static Expr condition_factor(const Law *law, const Value *value) {
    Sum sum = {0};
    for (int k = 0; k < value->size && !law->family->interval; k++) {
        Expr gap = minus(law->family->value(law, k), value_at(value, k));
        sum_add(&sum, 1, require(at_most(APPLY(OP_ABS, gap), number(1e-9))));
    }
    if (law->family->interval) {
        Expr lower, upper, t = argument_of(law, 0);
        law->family->interval(law, value_at(value, 0), &lower, &upper);
        sum_add(&sum, 1, plus(require(less(lower, t)), require(at_most(t, upper))));
    }
    return sum_finish(&sum);
}

static Expr directive_factor(Model *model, int site) {
    Value value = trace_quantity(model, statement_of(model, site)->right->arguments);
    if (site_is_directive(model, site, "loglik"))
        return total_of(value.size, value_elements(&value));
    Sum sum = {0};
    for (int k = 1; k < value.size; k++)
        sum_add(&sum, 1, require(at_most(value_at(&value, k - 1), value_at(&value, k))));
    sum_add(&sum, -1, site_log_order_chance(model, site, &value));
    return sum_finish(&sum);
}

static Expr draw_factor(Model *model, int site) {
    const Relation *relation = relation_of(model, site);
    const Law *law = trace_statement_law(model, relation->statement);
    if (!relation->target)
        return plus(law->guard, survival_factor(model, site, law));
    Value value = site_value(model, site);
    if (relation->trick != 0) // the term that the trick stands for, without its constant
        return plus(law->guard, equals(value_at(&value, 0), 0)
                                    ? minus(number(relation->trick), argument_of(law, 0))
                                    : shifted(log_of(argument_of(law, 0)), log(relation->trick)));
    if (law->family->value)
        return condition_factor(law, &value);
    if (equals(value_at(&value, 0), 0) && law->family->support == SUPPORT_POSITIVE && !bears_event_at_zero(law))
        return number(NAN);
    return TOTAL(law->guard, law_log_density(law, value_elements(&value)), law_hazard_guard(law, value_at(&value, 0)));
}

Expr site_factor(Model *model, int site) {
    if (site_is_dropped(model, site))
        return number(0);
    const Statement *statement = statement_of(model, site);
    Frame frame;
    site_enter(model, &frame, site);
    Expr factor = statement->kind == STATEMENT_DIRECTIVE ? directive_factor(model, site) : draw_factor(model, site);
    if (is_number(factor) && !isfinite(factor.number) && !model->is_probing)
        model_fail(model, statement->span, "this has %s whatever the unknowns are%s\n%s",
                   factor.number < 0 ? "probability zero" : "no finite density",
                   model_blame(model, statement->left ? statement->left : statement->right),
                   statement->left ? "the value may be outside the distribution's support" : "");
    model_leave(model, &frame);
    return factor;
}

// A bound of T(,) that each row has from the data says how the row came to be observed, and is no part of the lifetime.
static bool is_selection(const Statement *statement, const Term *bound, Expr value) {
    return statement->bounded == 'T' && bound && bound->uses_local && is_number(value);
}

static Expr log_survival_of(Model *model, int site, Expr t, bool as_sampled) {
    if (site_is_handwritten(model, site))
        return handwritten_log_survival(model, site, t);
    const Statement *statement = statement_of(model, site);
    Frame frame;
    site_enter(model, &frame, site);
    bool was_net = model->is_net;
    model->is_net = was_net || equals(t, INFINITY);
    Law law = *trace_statement_law(model, statement);
    if (!as_sampled && is_selection(statement, statement->lower, law.lower))
        law.lower = number(-INFINITY);
    if (!as_sampled && is_selection(statement, statement->upper, law.upper))
        law.upper = number(INFINITY);
    law.is_truncated &= law_is_bounded(&law);
    Expr factor = law_log_survival(&law, t);
    model->is_net = was_net;
    model_leave(model, &frame);
    return factor;
}

Expr site_survival(Model *model, int site, Expr t) { return log_survival_of(model, site, t, false); }
Expr site_survival_as_sampled(Model *model, int site, Expr t) { return log_survival_of(model, site, t, true); }

Expr site_entry_factor(Model *model, int site) {
    if (!site_is_survival(model, site) || !observation_argument(statement_of(model, site), PLACE_ENTRY) ||
        site_is_dropped(model, site))
        return number(0);
    Frame frame;
    site_enter(model, &frame, site);
    Observation seen = site_observation(model, site);
    model_leave(model, &frame);
    return equals(seen.entry, 0) ? number(0) : site_survival_as_sampled(model, site, seen.entry);
}
