// The algebra of forms: like terms and like powers are merged, and exponentials of logs become powers.
#include "analysis/explain/form.h"

#include "base/order.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool same_form(const Form *a, const Form *b) { return !strcmp(a->text, b->text); }
static bool is_curve(const Form *form, Curve curve) { return form->curves && form == form->curves + curve; }

// A term without its coefficient.
static const Form *body_of(Arena *arena, const Form *term) {
    if (term->kind == FORM_NUMBER)
        return form_number(arena, 1);
    if (term->kind != FORM_PRODUCT || term->number == 1)
        return term;
    return term->count == 1 ? term->part[0] : form_of(arena, FORM_PRODUCT, 1, term->count, term->part);
}

static const Form *with_coefficient(Arena *arena, double coefficient, const Form *body) {
    if (body->kind == FORM_NUMBER || coefficient == 0)
        return form_number(arena, coefficient);
    if (body->kind == FORM_PRODUCT)
        return form_of(arena, FORM_PRODUCT, coefficient, body->count, body->part);
    return coefficient == 1 ? body : form_of(arena, FORM_PRODUCT, coefficient, 1, &body);
}

const Form *form_scaled(Arena *arena, double factor, const Form *a) {
    return with_coefficient(arena, factor * form_coefficient(a), body_of(arena, a));
}

typedef struct Addend {
    double coefficient;
    const Form *body;
} Addend;
typedef LIST(Addend) Addends;

static void add_term(Arena *arena, Addends *addends, double factor, const Form *term) {
    Addend addend = {factor * form_coefficient(term), body_of(arena, term)};
    if (addend.body->kind == FORM_SUM) {
        for (int k = 0; k < addend.body->count; k++)
            add_term(arena, addends, addend.coefficient, addend.body->part[k]);
        return;
    }
    EACH (other, *addends)
        if (same_form(other->body, addend.body)) {
            other->coefficient += addend.coefficient;
            return;
        }
    PUSH(*addends, addend);
}

static int by_sign(const void *a, const void *b) {
    const Addend *x = a, *y = b;
    int order = (x->coefficient < 0) - (y->coefficient < 0);
    order = order ? order : (x->body->kind == FORM_NUMBER) - (y->body->kind == FORM_NUMBER);
    return order ? order : strcmp(x->body->text, y->body->text);
}

const Form *form_plus(Arena *arena, const Form *a, const Form *b) {
    Addends addends = {0};
    add_term(arena, &addends, 1, form_number(arena, 0));
    add_term(arena, &addends, 1, a);
    add_term(arena, &addends, 1, b);
    EACH (addend, addends) // 1 - S is F
        if (is_curve(addend->body, CURVE_SURVIVAL) && addend->coefficient == -addends.at->coefficient) {
            *addend = (Addend){addends.at->coefficient, addend->body->curves + CURVE_CDF};
            addends.at->coefficient = 0;
        }
    if (isinf(addends.at->coefficient))
        addends.count = 1;
    order_items(addends.at, addends.count, sizeof(Addend), by_sign);
    Forms terms = {0};
    EACH (addend, addends)
        if (addend->coefficient != 0)
            PUSH(terms, with_coefficient(arena, addend->coefficient, addend->body));
    const Form *sum = terms.count > 1 ? form_of(arena, FORM_SUM, 0, terms.count, terms.at)
                      : terms.count   ? terms.at[0]
                                      : form_number(arena, 0);
    FREE(addends.at, terms.at);
    return sum;
}

typedef struct Raised {
    const Form *base, *exponent; // e has no base
} Raised;
typedef LIST(Raised) Powers;

static void add_factor(Arena *arena, Powers *powers, const Form *factor) {
    if (factor->kind == FORM_PRODUCT || factor->kind == FORM_NUMBER) {
        for (int k = 0; k < factor->count; k++)
            add_factor(arena, powers, factor->part[k]);
        return;
    }
    Raised raised = factor->kind == FORM_POWER ? (Raised){factor->part[0], factor->part[1]}
                    : factor->kind == FORM_EXP ? (Raised){NULL, factor->part[0]}
                                               : (Raised){factor, form_number(arena, 1)};
    EACH (other, *powers)
        if (other->base && raised.base ? same_form(other->base, raised.base) : other->base == raised.base) {
            other->exponent = form_plus(arena, other->exponent, raised.exponent);
            return;
        }
    PUSH(*powers, raised);
}

static int rank_of(const Form *base) {
    if (!base)
        return CURVE_COUNT + 3;
    return base->curves             ? 2 + (int)(base - base->curves)
           : base->kind == FORM_SUM ? CURVE_COUNT + 2
                                    : base->kind != FORM_NUMBER;
}

static int by_rank(const void *a, const void *b) {
    const Form *x = ((const Raised *)a)->base, *y = ((const Raised *)b)->base;
    return rank_of(x) != rank_of(y) || !x || !y ? rank_of(x) - rank_of(y) : strcmp(x->text, y->text);
}

// f S^(r - 1) is h S^r. With a count N for r, the first is how the cure-rate papers have it.
static void use_hazard(Arena *arena, Raised *density, Raised *survival) {
    const Form *exponent = survival->exponent;
    bool lacks_one = form_is(exponent, -1);
    for (int k = 0; exponent->kind == FORM_SUM && k < exponent->count; k++)
        lacks_one |= form_is(exponent->part[k], -1) && !exponent->part[0]->is_count;
    if (lacks_one && form_is(density->exponent, 1) &&
        same_form(survival->base, density->base->curves + CURVE_SURVIVAL)) {
        density->base = density->base->curves + CURVE_HAZARD;
        survival->exponent = form_plus(arena, exponent, form_number(arena, 1));
    }
}

static bool divides(const Form *base, const Form *form) {
    for (int k = 0; (form->kind == FORM_SUM || form->kind == FORM_PRODUCT) && k < form->count; k++)
        if (divides(base, form->part[k]))
            return true;
    return form->kind == FORM_POWER && form_is(form->part[1], -1) && same_form(form->part[0], base);
}

// (1 - 1 / a) a is a - 1. Returns the product, or NULL if no factor clears a fraction in another.
static const Form *without_fraction(Arena *arena, Powers *powers, double coefficient) {
    EACH (sum, *powers)
        EACH (other, *powers) {
            if (!sum->base || sum->base->kind != FORM_SUM || !other->base || !form_is(sum->exponent, 1) ||
                !form_is(other->exponent, 1) || !divides(other->base, sum->base))
                continue;
            const Form *product = form_number(arena, 0);
            for (int k = 0; k < sum->base->count; k++)
                product = form_plus(arena, product, form_times(arena, sum->base->part[k], other->base));
            product = form_scaled(arena, coefficient, product);
            EACH (rest, *powers)
                if (rest != sum && rest != other)
                    product = form_times(arena, product,
                                         rest->base ? form_power(arena, rest->base, rest->exponent)
                                                    : form_exp(arena, rest->exponent));
            return product;
        }
    return NULL;
}

const Form *form_times(Arena *arena, const Form *a, const Form *b) {
    Powers powers = {0};
    double coefficient = form_coefficient(a) * form_coefficient(b);
    add_factor(arena, &powers, a);
    add_factor(arena, &powers, b);
    EACH (density, powers)
        EACH (survival, powers)
            if (density->base && survival->base && is_curve(density->base, CURVE_DENSITY))
                use_hazard(arena, density, survival);
    const Form *cleared = without_fraction(arena, &powers, coefficient);
    if (cleared) {
        FREE(powers.at);
        return cleared;
    }
    if (powers.count)
        order_items(powers.at, powers.count, sizeof(Raised), by_rank);
    Forms factors = {0};
    EACH (raised, powers)
        if (!form_is(raised->exponent, 0))
            PUSH(factors, !raised->base ? form_of(arena, FORM_EXP, 0, 1, &raised->exponent)
                          : form_is(raised->exponent, 1)
                              ? raised->base
                              : form_of(arena, FORM_POWER, 0, 2, (const Form *[]){raised->base, raised->exponent}));
    const Form *product = !factors.count || coefficient == 0 ? form_number(arena, coefficient)
                          : factors.count == 1 && coefficient == 1
                              ? factors.at[0]
                              : form_of(arena, FORM_PRODUCT, coefficient, factors.count, factors.at);
    FREE(powers.at, factors.at);
    return product;
}

const Form *form_power(Arena *arena, const Form *base, const Form *exponent) {
    exponent = form_plus(arena, exponent, form_number(arena, 0));
    bool is_whole = exponent->kind == FORM_NUMBER && exponent->number == floor(exponent->number);
    if (form_is(exponent, 1) || form_is(base, 1))
        return base;
    if (form_is(exponent, 0) || (base->kind == FORM_NUMBER && exponent->kind == FORM_NUMBER))
        return form_number(arena, pow(base->number, exponent->number));
    if (form_is(base, INFINITY) && exponent->kind != FORM_SUM) // a Laplace transform's limit; shapes are positive
        return form_number(arena, form_coefficient(exponent) < 0 ? 0 : INFINITY);
    if (base->kind == FORM_EXP)
        return form_exp(arena, form_times(arena, base->part[0], exponent));
    if (base->kind == FORM_POWER && is_whole)
        return form_power(arena, base->part[0], form_times(arena, base->part[1], exponent));
    if (base->kind != FORM_PRODUCT || !is_whole)
        return form_of(arena, FORM_POWER, 0, 2, (const Form *[]){base, exponent});
    const Form *product = form_number(arena, pow(base->number, exponent->number));
    for (int k = 0; k < base->count; k++)
        product = form_times(arena, product, form_power(arena, base->part[k], exponent));
    return product;
}

// Whether e to this power is better written as a power of something else.
static bool holds_log(const Form *form) {
    for (int k = 0; (form->kind == FORM_SUM || form->kind == FORM_PRODUCT) && k < form->count; k++)
        if (holds_log(form->part[k]))
            return true;
    return form->kind == FORM_LOG || is_curve(form, CURVE_CUMULATIVE);
}

// exp(multiple a), where `a` holds a log.
static const Form *exp_of_logs(Arena *arena, const Form *multiple, const Form *a) {
    if (a->kind == FORM_LOG)
        return form_power(arena, a->part[0], multiple);
    if (a->curves)
        return form_power(arena, a->curves + CURVE_SURVIVAL, form_scaled(arena, -1, multiple));
    if (a->kind == FORM_SUM) {
        const Form *product = form_number(arena, 1), *rest = form_number(arena, 0);
        for (int k = 0; k < a->count; k++)
            if (holds_log(a->part[k]))
                product = form_times(arena, product, exp_of_logs(arena, multiple, a->part[k]));
            else
                rest = form_plus(arena, rest, a->part[k]);
        return form_times(arena, product, form_exp(arena, form_times(arena, multiple, rest)));
    }
    int last = a->count - 1;
    while (!holds_log(a->part[last]))
        last--;
    multiple = form_scaled(arena, a->number, multiple);
    for (int k = 0; k < a->count; k++)
        multiple = k == last ? multiple : form_times(arena, multiple, a->part[k]);
    return exp_of_logs(arena, multiple, a->part[last]);
}

const Form *form_exp(Arena *arena, const Form *a) {
    enum { LARGEST_FOLDED = 30 };
    if (holds_log(a))
        return exp_of_logs(arena, form_number(arena, 1), a);
    if (a->kind == FORM_NUMBER && (fabs(a->number) < LARGEST_FOLDED || isinf(a->number)))
        return form_number(arena, exp(a->number));
    for (int k = 0; a->kind == FORM_SUM && k < a->count; k++)
        if (a->part[k]->kind == FORM_NUMBER && fabs(a->part[k]->number) < LARGEST_FOLDED)
            return form_scaled(arena, exp(a->part[k]->number),
                               form_exp(arena, form_plus(arena, a, form_scaled(arena, -1, a->part[k]))));
    return form_of(arena, FORM_EXP, 0, 1, &a);
}

const Form *form_log(Arena *arena, const Form *a) {
    if (a->kind == FORM_NUMBER)
        return form_number(arena, log(a->number));
    if (is_curve(a, CURVE_SURVIVAL))
        return form_scaled(arena, -1, a->curves + CURVE_CUMULATIVE);
    return a->kind == FORM_EXP ? a->part[0] : form_of(arena, FORM_LOG, 0, 1, &a);
}
