#include "compiler/plan/conjugacy.h"

#include "compiler/expr/walk.h"
#include "compiler/library/law.h"
#include "compiler/library/matrix.h"
#include "runtime/samplers/conjugate.h"

#include <stdlib.h>

// The basic functions of a node x with n elements are numbered: x[k] is k, log x[k] is n + k, then these two.
#define LOG_COMPLEMENT(n) (2 * (n))
#define LOG_DETERMINANT(n) (2 * (n) + 1)
enum { NONE = -1, MOST_STEPS = 50000 };

typedef struct Monomial {
    int first, second; // first >= second
    Expr factor;
} Monomial;
typedef LIST(Monomial) Polynomial;

typedef struct Analysis {
    Focus focus;
    Expr log_determinant;
    const Expr *weights; // of a simplex
    long steps;
    bool is_nonnegative, failed;
    bool is_share; // the log density is one factor of the conditional, and not all of it
} Analysis;

static Polynomial fail(Analysis *analysis) {
    analysis->failed = true;
    return (Polynomial){0};
}

static void add(Polynomial *sum, Monomial term) {
    EACH (other, *sum)
        if (other->first == term.first && other->second == term.second) {
            other->factor = plus(other->factor, term.factor);
            return;
        }
    if (!equals(term.factor, 0))
        PUSH(*sum, term);
}

static Polynomial monomial(int function, Expr factor) {
    Polynomial one = {0};
    add(&one, (Monomial){function, NONE, factor});
    return one;
}

// These use up their arguments.
static Polynomial joined(Polynomial a, double factor, Polynomial b) {
    EACH (term, b)
        add(&a, (Monomial){term->first, term->second, scaled(factor, term->factor)});
    FREE(b.at);
    return a;
}

static Polynomial multiplied(Analysis *analysis, Polynomial a, Polynomial b, Expr (*by)(Expr, Expr)) {
    Polynomial product = {0};
    EACH (x, a)
        EACH (y, b) {
            int high = x->first > y->first ? x->first : y->first, low = x->first + y->first - high;
            analysis->failed |=
                low != NONE && (x->second != NONE || y->second != NONE || high >= analysis->focus.count);
            add(&product, (Monomial){high,
                                     low != NONE        ? low
                                     : x->first == high ? x->second
                                                        : y->second,
                                     by(x->factor, y->factor)});
        }
    FREE(a.at, b.at);
    return product;
}

static Polynomial chosen(Expr condition, Polynomial yes, Polynomial no) {
    EACH (term, yes)
        term->factor = choose(condition, term->factor, number(0));
    EACH (term, no)
        term->factor = choose(condition, number(0), term->factor);
    return joined(yes, 1, no);
}

static Polynomial expand(Analysis *analysis, Expr e);

// `e` with each choice on this condition, at its top or among its terms and factors, decided.
static Expr decided(Expr e, Expr condition, int branch) {
    const Node *node = is_number(e) ? NULL : node_of(e);
    if (node && node->operation == OP_CHOOSE && same(node->operand[0], condition))
        return node->operand[branch];
    if (node && (node->operation == OP_MUL || node->operation == OP_MUL0))
        return APPLY(node->operation, decided(node->operand[0], condition, branch),
                     decided(node->operand[1], condition, branch));
    if (!node || node->operation != OP_SUM)
        return e;
    Sum sum = {.offset = node->offset};
    for (int k = 0; k < node->count; k++)
        sum_add(&sum, node->factor[k], decided(node->operand[k], condition, branch));
    return sum_finish(&sum);
}

static const Node *first_choice(Analysis *analysis, Expr e) {
    const Node *node = focus_in(&analysis->focus, e) ? node_of(e) : NULL, *found = NULL;
    if (node && node->operation == OP_CHOOSE)
        return focus_in(&analysis->focus, node->operand[0]) ? NULL : node;
    for (int k = 0; node && !found && k < node->count &&
                    (node->operation == OP_SUM || node->operation == OP_MUL || node->operation == OP_MUL0);
         k++)
        found = first_choice(analysis, node->operand[k]);
    return found;
}

static bool is_simplex_total(const Analysis *analysis, const Polynomial *inside) {
    EACH (term, *inside)
        if (term->first == NONE || term->second != NONE || !equals(term->factor, 1))
            return false;
    return analysis->weights && inside->count == analysis->focus.count;
}

static Polynomial logarithm(Analysis *analysis, Expr e) {
    const Node *choice = first_choice(analysis, e);
    int size = analysis->focus.count;
    if (!focus_in(&analysis->focus, e))
        return monomial(NONE, log_of(e));
    if (choice && ++analysis->steps < MOST_STEPS)
        return chosen(choice->operand[0], logarithm(analysis, decided(e, choice->operand[0], 1)),
                      logarithm(analysis, decided(e, choice->operand[0], 2)));
    Polynomial inside = expand(analysis, e), result = {0};
    const Monomial *a = inside.at;
    if (is_simplex_total(analysis, &inside)) {
        result = (Polynomial){0};
    } else if (inside.count == 1 && a->first != NONE && a->first < size) {
        result = joined(monomial(NONE, log_of(a->factor)), 1, monomial(size + a->first, number(1)));
        result = a->second == NONE ? result : joined(result, 1, monomial(size + a->second, number(1)));
    } else if (inside.count == 2 && size == 1 && a[0].first + a[1].first == NONE &&
               a[a[0].first == NONE].second == NONE && equals(plus(a[0].factor, a[1].factor), 0)) {
        result =
            joined(monomial(NONE, log_of(a[a[1].first == NONE].factor)), 1, monomial(LOG_COMPLEMENT(1), number(1)));
    } else {
        fail(analysis);
    }
    FREE(inside.at);
    return result;
}

static Polynomial expand_node(Analysis *analysis, const Node *node) {
    const Expr *x = node->operand;
    Polynomial sum = {0};
    switch (node->operation) {
    case OP_VARIABLE: return monomial(node->variable - analysis->focus.first, number(1));
    case OP_SUM:
        sum = monomial(NONE, number(node->offset));
        for (int k = 0; k < node->count && !analysis->failed; k++)
            sum = joined(sum, node->factor[k], expand(analysis, x[k]));
        return sum;
    case OP_MUL:
    case OP_MUL0:
        return multiplied(analysis, expand(analysis, x[0]), expand(analysis, x[1]),
                          node->operation == OP_MUL ? times : times0);
    case OP_DIV:
        return focus_in(&analysis->focus, x[1])
                   ? fail(analysis)
                   : multiplied(analysis, expand(analysis, x[0]), monomial(NONE, x[1]), over);
    case OP_CHOOSE:
        return focus_in(&analysis->focus, x[0]) ? fail(analysis)
                                                : chosen(x[0], expand(analysis, x[1]), expand(analysis, x[2]));
    case OP_LOG: return logarithm(analysis, x[0]);
    case OP_LOG1P: return logarithm(analysis, shifted(x[0], 1));
    case OP_ATOM:
        return same(expr_of(node), analysis->log_determinant)
                   ? monomial(LOG_DETERMINANT(analysis->focus.count), number(1))
                   : fail(analysis);
    case OP_REQUIRE: { // that c x is not negative is a condition on c alone, if x is not
        const Node *test = node_if(x[0], OP_AT_MOST);
        sum = test && equals(test->operand[0], 0) ? expand(analysis, test->operand[1]) : fail(analysis);
        analysis->failed |= sum.count != 1 || sum.at->first >= analysis->focus.count || !analysis->is_nonnegative;
        FREE(sum.at);
        return (Polynomial){0};
    }
    default: return fail(analysis);
    }
}

static Polynomial expand(Analysis *analysis, Expr e) {
    if (analysis->failed || ++analysis->steps > MOST_STEPS)
        return fail(analysis);
    return focus_in(&analysis->focus, e) ? expand_node(analysis, node_of(e)) : monomial(NONE, e);
}

static int two(int size) { return (void)size, 2; }
static int one_each(int size) { return size; }
static int with_pairs(int size) { return size + size * size; }
static int one_more(int size) { return size + 1; }

static int quadratic(int first, int second, int size) {
    return first >= size ? -1 : second == NONE ? first : size + first + size * second;
}
static int log_and_linear(int first, int second, int size) { return second != NONE || first > size ? -1 : first == 0; }
static int both_logs(int first, int second, int size) {
    return (void)second, first == size ? 0 : first == LOG_COMPLEMENT(size) ? 1 : -1;
}
static int logs(int first, int second, int size) {
    return (void)second, first >= size && first < 2 * size ? first - size : -1;
}
static int linear_and_determinant(int first, int second, int size) {
    return second != NONE ? -1 : first < size ? first : first == LOG_DETERMINANT(size) ? size : -1;
}

const Conjugate conjugates[] = {
    {"dnorm dflat", &sampler_normal, quadratic, two, "normal", {NAN, 0}},
    {"dgamma dexp dchisqr", &sampler_gamma, log_and_linear, two, "gamma", {-1, 0}},
    {"dbeta dunif", &sampler_beta, both_logs, two, "beta", {-1, -1}},
    {"ddirch", &sampler_dirichlet, logs, one_each, "Dirichlet", {NAN, NAN}},
    {"dmnorm dmnorm.vcov", &sampler_mvnormal, quadratic, with_pairs, "multivariate normal", {NAN, NAN}},
    {"dwish", &sampler_wishart, linear_and_determinant, one_more, "Wishart", {NAN, NAN}},
    {0},
};

static bool gather(Analysis *analysis, const Conjugate *row, Expr log_density, Exprs *coefficients) {
    int size = analysis->focus.count, count = row->count(size);
    Sum *sums = NEW(Sum, count);
    SumView terms = sum_view(&log_density);
    for (int k = 0; k < terms.count && !analysis->failed; k++) {
        analysis->steps = 0;
        Polynomial part = expand(analysis, terms.term[k]);
        EACH (term, part) {
            int place = term->first == NONE ? 0 : row->place(term->first, term->second, size);
            analysis->failed |= place < 0;
            if (term->first != NONE && place >= 0)
                sum_add(&sums[place], terms.factor[k], term->factor);
        }
        FREE(part.at);
    }
    for (int k = 0; k < count; k++) {
        Expr coefficient = sum_finish(&sums[k]);
        bool is_fixed = !analysis->is_share && row->sampler == &sampler_dirichlet && equals(analysis->weights[k], 0);
        if (!analysis->failed)
            PUSH(*coefficients, is_fixed ? number(-1) : coefficient);
    }
    FREE(sums);
    return !analysis->failed;
}

// Within bounds, a conditional can be proper although the family has no member with its coefficients.
static bool is_surely_proper(const Conjugate *row, const Expr *c) {
    for (int k = 0; k < 2; k++) {
        double edge = row->edge[k];
        if (!isnan(edge) && (equals(c[k], edge) || (edge == 0 ? range_of(c[k]).high > 0 : range_of(c[k]).low < edge)))
            return false;
    }
    return true;
}

static const Conjugate *match(Model *model, int site, Expr log_density, bool is_share, Exprs *coefficients) {
    const Site *at = &model->sites.at[site];
    const Family *family = family_of(model, site);
    Range range = model->variables.at[at->first_variable].range;
    const Conjugate *row = conjugates;
    while (row->priors && (family->lifetime || !family_is_among(family, row->priors)))
        row++;
    if (!row->priors || (row->sampler == &sampler_beta && (range.low < 0 || range.high > 1)))
        return NULL;
    Frame frame;
    site_enter(model, &frame, site);
    const Law *law = trace_statement_law(model, statement_of(model, site));
    Analysis analysis = {focus_on(at->first_variable, at->variable_count), number(NAN),
                         .is_nonnegative = range.low >= 0, .is_share = is_share};
    analysis.weights = family->support == SUPPORT_SIMPLEX ? value_elements(law->argument) : NULL;
    if (family->support == SUPPORT_DEFINITE) {
        Value x = site_value(model, site);
        analysis.log_determinant =
            matrix_log_determinant(&model->scratch, value_elements(&x), (int)lround(sqrt(x.size)));
    }
    bool matched = gather(&analysis, row, log_density, coefficients);
    if (matched && !is_share && !family_is_joint(family) && (law_is_bounded(law) || family->bounds) &&
        !is_surely_proper(row, coefficients->at + coefficients->count - 2)) {
        coefficients->count -= 2;
        matched = false;
    }
    model_leave(model, &frame);
    focus_free(&analysis.focus);
    return matched ? row : NULL;
}

const Conjugate *conjugate_match(Model *model, int site, Expr log_density, Exprs *coefficients) {
    return match(model, site, log_density, false, coefficients);
}

const Conjugate *conjugate_share(Model *model, int site, Expr log_factor, Exprs *coefficients) {
    return match(model, site, log_factor, true, coefficients);
}
