// What each site adds to the log density, and the checks of its data.
#include "compiler/model/sites.h"

#include "compiler/expr/walk.h"
#include "compiler/library/law.h"
#include "compiler/model/handwritten.h"
#include "compiler/model/labelling.h"
#include "compiler/model/resolve.h"
#include "compiler/model/weights.h"

#include <stdlib.h>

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
