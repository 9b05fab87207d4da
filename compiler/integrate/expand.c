#include "compiler/integrate/expand.h"

#include <stdlib.h>

// Each difference multiplied in doubles the pieces and loses digits to cancellation; past a few, sampling is safer.
enum { MOST_PIECES = 600, MOST_SIGNED_PIECES = 24, MOST_STEPS = 2000000, HIGHEST_POWER = 64 };

typedef struct Expansion {
    Focus focus;
    NodeMap intercept, slope;
    int64_t steps;
    const char *fault;
    bool bounds, is_tighter; // the pieces may exceed the likelihood; they do so by less than its positive ones
} Expansion;

typedef struct Line {
    Expr intercept, slope;
} Line;

static const char not_of_the_form[] = "the likelihood is not a sum of terms L^d exp(-s L) in it";

static Pieces fail(Expansion *expansion, const char *fault) {
    expansion->fault = expansion->fault ? expansion->fault : fault;
    return (Pieces){0};
}

static void add_piece(Pieces *pieces, Piece piece) {
    if (equals(piece.log_factor, -INFINITY) || (equals(piece.rate, INFINITY) && piece.power > 0))
        return;
    EACH (other, *pieces)
        if (other->power == piece.power && same(other->rate, piece.rate) && other->sign != piece.sign &&
            same(other->log_factor, piece.log_factor)) {
            *other = pieces->at[--pieces->count];
            return;
        }
    EACH (other, *pieces)
        if (other->power == piece.power && same(other->rate, piece.rate) && other->sign == piece.sign) {
            other->log_factor = log_plus(other->log_factor, piece.log_factor);
            other->log_factor = pieces->count > 8 ? graph_pin(other->log_factor) : other->log_factor;
            return;
        }
    PUSH(*pieces, piece);
}

static Pieces single(int sign, double power, Expr log_factor, Expr rate) {
    Pieces pieces = {0};
    add_piece(&pieces, (Piece){sign, power, log_factor, rate});
    return pieces;
}
static Pieces constant(Expr log_factor) { return single(1, 0, log_factor, number(0)); }

// Both of these use up their arguments.
static Pieces joined(Pieces a, int sign, Pieces b) {
    EACH (piece, b)
        add_piece(&a, (Piece){sign * piece->sign, piece->power, piece->log_factor, piece->rate});
    FREE(b.at);
    return a;
}

static Pieces multiplied(Expansion *expansion, Pieces a, Pieces b) {
    Pieces product = {0};
    bool is_signed = false;
    for (int i = 0; i < a.count && !expansion->fault; i++)
        EACH (y, b) {
            const Piece *x = &a.at[i];
            add_piece(&product, (Piece){x->sign * y->sign, x->power + y->power, plus(x->log_factor, y->log_factor),
                                        plus(x->rate, y->rate)});
            is_signed = is_signed || x->sign * y->sign < 0;
            if (product.count > (is_signed ? MOST_SIGNED_PIECES : MOST_PIECES))
                fail(expansion, is_signed ? "too many differences of survival probabilities share it"
                                          : "its sum has too many terms");
        }
    FREE(a.at, b.at);
    return product;
}

static bool is_line(Expansion *expansion, Expr e, Line *line);

static bool line_of_node(Expansion *expansion, const Node *node, Line *line) {
    const Expr *x = node->operand;
    Line a, b;
    switch (node->operation) {
    case OP_VARIABLE: *line = (Line){number(0), number(1)}; return true;
    case OP_SUM: {
        Sum intercept = {.offset = node->offset}, slope = {0};
        bool straight = true;
        for (int k = 0; k < node->count && (straight = is_line(expansion, x[k], &a)); k++) {
            sum_add(&intercept, node->factor[k], a.intercept);
            sum_add(&slope, node->factor[k], a.slope);
        }
        *line = (Line){sum_finish(&intercept), sum_finish(&slope)};
        return straight;
    }
    case OP_MUL:
    case OP_MUL0:
    case OP_DIV: {
        int held = focus_in(&expansion->focus, x[1]);
        if ((held && (node->operation == OP_DIV || focus_in(&expansion->focus, x[0]))) ||
            !is_line(expansion, x[held], &a))
            return false;
        Expr (*by)(Expr, Expr) = node->operation == OP_DIV ? over : node->operation == OP_MUL0 ? times0 : times;
        *line = (Line){equals(a.intercept, 0) ? number(0) : by(a.intercept, x[!held]),
                       equals(a.slope, 0) ? number(0) : by(a.slope, x[!held])};
        return true;
    }
    case OP_EITHER: return is_line(expansion, x[2], line);
    case OP_CHOOSE:
        if (focus_in(&expansion->focus, x[0]) || !is_line(expansion, x[1], &a) || !is_line(expansion, x[2], &b))
            return false;
        *line = (Line){choose(x[0], a.intercept, b.intercept), choose(x[0], a.slope, b.slope)};
        return true;
    default: return false;
    }
}

static bool is_line(Expansion *expansion, Expr e, Line *line) {
    if (!focus_in(&expansion->focus, e)) {
        *line = (Line){e, number(0)};
        return true;
    }
    const Node *node = node_of(e);
    const Expr *slope = node_map_find(&expansion->slope, node);
    if (slope) {
        *line = (Line){*node_map_find(&expansion->intercept, node), *slope};
    } else {
        if (!line_of_node(expansion, node, line))
            *line = (Line){number(0), number(NAN)};
        node_map_put(&expansion->intercept, node, line->intercept);
        node_map_put(&expansion->slope, node, line->slope);
    }
    return !is_missing(line->slope);
}

// A factor's sign must be known before its log can be taken.
static Pieces signed_power(Expansion *expansion, Expr factor, int power) {
    if (!is_nonnegative(factor) && range_of(factor).high > 0)
        return fail(expansion, "the sign of a term in its likelihood is not known");
    return is_nonnegative(factor) ? single(1, power, log_of(factor), number(0))
                                  : single(-1, power, log_of(negated(factor)), number(0));
}

static Pieces of_log(Expansion *expansion, Expr e);

static Pieces of_value(Expansion *expansion, Expr e) {
    Line line;
    if (expansion->fault)
        return (Pieces){0};
    if (is_line(expansion, e, &line))
        return joined(signed_power(expansion, line.intercept, 0), 1, signed_power(expansion, line.slope, 1));
    const Node *node = node_of(e);
    const Expr *x = node->operand;
    Pieces sum = {0};
    switch (node->operation) {
    case OP_SUM:
        sum = signed_power(expansion, number(node->offset), 0);
        for (int k = 0; k < node->count; k++)
            sum = joined(
                sum, 1,
                multiplied(expansion, signed_power(expansion, number(node->factor[k]), 0), of_value(expansion, x[k])));
        return sum;
    case OP_MUL:
    case OP_MUL0: return multiplied(expansion, of_value(expansion, x[0]), of_value(expansion, x[1]));
    case OP_DIV:
        if (focus_in(&expansion->focus, x[1]))
            break;
        return multiplied(expansion, of_value(expansion, x[0]), signed_power(expansion, over(number(1), x[1]), 0));
    case OP_EXP: return of_log(expansion, x[0]);
    case OP_EXPM1: return joined(of_log(expansion, x[0]), -1, constant(number(0)));
    default: break;
    }
    return fail(expansion, not_of_the_form);
}

// In a lone product c L the sign of c may be unknown: where it is negative, the log is NaN with L or without it.
static Pieces of_logarithm(Expansion *expansion, Expr x) {
    const Node *product = node_if(x, OP_MUL) ? node_of(x) : node_if(x, OP_MUL0);
    for (int held = 0; product && held < 2; held++)
        if (!focus_in(&expansion->focus, product->operand[!held]) && is_nonnegative(product->operand[held]))
            return multiplied(expansion, constant(log_of(product->operand[!held])),
                              of_logarithm(expansion, product->operand[held]));
    Line line;
    return is_line(expansion, x, &line) && equals(line.intercept, 0) ? single(1, 1, log_of(line.slope), number(0))
                                                                     : of_value(expansion, x);
}

static Pieces only_if(Expr condition, Pieces pieces, bool wanted) {
    EACH (piece, pieces) {
        piece->log_factor = wanted ? choose(condition, piece->log_factor, number(-INFINITY))
                                   : choose(condition, number(-INFINITY), piece->log_factor);
        if (!is_number(piece->rate))
            piece->rate =
                wanted ? choose(condition, piece->rate, number(1)) : choose(condition, number(1), piece->rate);
    }
    return pieces;
}

// Makes `own` a bound on itself less `taken`, if the two differ only in c, or only in s:
// exp(-a L) - exp(-b L) <= (b - a) L exp(-a L).
static bool absorb(Piece *own, const Piece *taken) {
    if (own->power != taken->power)
        return false;
    if (same(own->rate, taken->rate)) {
        own->log_factor = log_minus(own->log_factor, taken->log_factor);
        return true;
    }
    if (!same(own->log_factor, taken->log_factor) || equals(own->rate, INFINITY) || equals(taken->rate, INFINITY))
        return false;
    own->log_factor = plus(own->log_factor, log_of(APPLY(OP_MAX, number(0), minus(taken->rate, own->rate))));
    own->power++;
    return true;
}

// Under `bounds`, each positive piece absorbs a negative one if it can, and the other negative ones are left out.
static Pieces of_difference(Expansion *expansion, const Expr *x) {
    bool bounds = expansion->bounds;
    expansion->bounds = false;
    Pieces exact = joined(of_log(expansion, x[0]), -1, of_log(expansion, x[1])), bound = {0};
    expansion->bounds = bounds;
    if (!bounds)
        return exact;
    EACH (piece, exact) {
        if (piece->sign <= 0)
            continue;
        Piece own = *piece;
        EACH (other, exact)
            if (other->sign < 0 && absorb(&own, other)) {
                other->sign = 0;
                expansion->is_tighter = true;
                break;
            }
        add_piece(&bound, own);
    }
    FREE(exact.at);
    return bound;
}

static Pieces of_log_node(Expansion *expansion, const Node *node) {
    const Expr *x = node->operand;
    const Node *test = node->operation == OP_REQUIRE ? node_if(x[0], OP_AT_MOST) : NULL;
    Line line;
    switch (node->operation) {
    case OP_SUM: return of_log(expansion, expr_of(node));
    case OP_EITHER: return of_log(expansion, x[2]);
    case OP_LOG: return of_logarithm(expansion, x[0]);
    case OP_LOG1P: return of_value(expansion, shifted(x[0], 1));
    case OP_LOG_ADD: return joined(of_log(expansion, x[0]), 1, of_log(expansion, x[1]));
    case OP_LOG_SUB: return of_difference(expansion, x);
    case OP_CHOOSE:
        if (focus_in(&expansion->focus, x[0]))
            break;
        return joined(only_if(x[0], of_log(expansion, x[1]), true), 1, only_if(x[0], of_log(expansion, x[2]), false));
    case OP_REQUIRE: // that b L is not negative is a condition on b alone
        if (!test || !equals(test->operand[0], 0) || !is_line(expansion, test->operand[1], &line) ||
            !is_nonnegative(line.intercept) || (!is_nonnegative(line.slope) && !equals(line.intercept, 0)) ||
            range_of(line.slope).high < 0)
            break;
        return constant(require(at_most(number(0), line.slope)));
    default: break;
    }
    return fail(expansion, not_of_the_form);
}

static Pieces raised(Expansion *expansion, Pieces base, double exponent) {
    if (expansion->bounds && exponent < 0) // which would turn an upper bound into a lower one
        fail(expansion, not_of_the_form);
    if (base.count == 1 && base.at->sign > 0 && (exponent > 0 || !equals(base.at->rate, INFINITY))) {
        *base.at = (Piece){1, exponent * base.at->power, scaled(exponent, base.at->log_factor),
                           scaled(exponent, base.at->rate)};
        return base;
    }
    if (exponent < 1 || exponent > HIGHEST_POWER || exponent != floor(exponent))
        fail(expansion, not_of_the_form);
    Pieces product = constant(number(0));
    for (int k = 0; k < exponent && !expansion->fault; k++)
        product = multiplied(expansion, product,
                             (Pieces){memory_copy(base.at, base.count, sizeof(Piece)), base.count, base.count});
    FREE(base.at);
    return product;
}

// Factors that are single pieces are gathered in sums first, so that a cluster of any size costs time in proportion.
static Pieces of_log(Expansion *expansion, Expr e) {
    if (++expansion->steps > MOST_STEPS)
        return fail(expansion, "its sum has too many terms");
    SumView view = sum_view(&e);
    Sum log_factor = {.offset = view.offset}, rate = {0};
    Pieces product = constant(number(0));
    double power = 0;
    for (int k = 0; k < view.count && !expansion->fault; k++) {
        Line line;
        if (is_line(expansion, view.term[k], &line)) {
            sum_add(&log_factor, view.factor[k], line.intercept);
            sum_add(&rate, -view.factor[k], line.slope);
            continue;
        }
        Pieces part = raised(expansion, of_log_node(expansion, node_of(view.term[k])), view.factor[k]);
        if (part.count == 1 && part.at->sign > 0) {
            sum_add(&log_factor, 1, part.at->log_factor);
            sum_add(&rate, 1, part.at->rate);
            power += part.at->power;
            FREE(part.at);
        } else {
            product = multiplied(expansion, product, part);
        }
    }
    Expr shared = sum_finish(&log_factor);
    return multiplied(expansion, product, single(1, power, shared, sum_finish(&rate)));
}

static const char *expand(Expr log_likelihood, int latent, bool bounds, Pieces *pieces) {
    Expansion expansion = {.focus = focus_on(latent, 1), .bounds = bounds};
    *pieces = of_log(&expansion, log_likelihood);
    EACH (piece, *pieces)
        if (piece->power < 0 || is_missing(piece->log_factor) || is_missing(piece->rate) ||
            equals(piece->rate, -INFINITY) || (bounds && piece->sign < 0))
            fail(&expansion, not_of_the_form);
    if (bounds && !expansion.is_tighter)
        fail(&expansion, not_of_the_form);
    focus_free(&expansion.focus);
    node_map_free(&expansion.intercept);
    node_map_free(&expansion.slope);
    return expansion.fault;
}

const char *expand_in(Expr log_likelihood, int latent, Pieces *pieces) {
    return expand(log_likelihood, latent, false, pieces);
}

bool expand_bound(Expr log_likelihood, int latent, Pieces *pieces) {
    return !expand(log_likelihood, latent, true, pieces);
}
