// Functions of whole arrays, and of lifetimes.
#include "base/order.h"
#include "compiler/library/function.h"
#include "compiler/library/law.h"
#include "compiler/library/matrix.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_UNKNOWN_SORT = 500 }; // ranking unknowns takes a comparison for each pair

static Value range(Call *call) {
    double from = value_at(&call->argument[0], 0).number, to = value_at(&call->argument[1], 0).number;
    if (call->argument[0].size != 1 && call->argument[1].size != 1)
        return call_fail(call, "':' makes a range here, and its ends must be single numbers\n"
                               "for an interaction, write a formula, as in design(~ a + b + a:b)");
    if (call->argument[0].size != 1 || call->argument[1].size != 1)
        return call_fail(call,
                         "the ends of a range must be single numbers, but one is %s\nfor its length, write length(...)",
                         value_shape_text(call->scratch, &call->argument[call->argument[0].size == 1]));
    if (from != floor(from) || to != floor(to))
        return call_fail(call, "the ends of a range must be single whole numbers, not %g and %g", from, to);
    if (!(to - from < MAX_ELEMENTS / 10.0))
        return call_fail(call, "the range %g:%g is longer than the limit of %d", from, to, MAX_ELEMENTS / 10);
    Value result = value_vector(call->scratch, to < from ? 0 : (int)(to - from) + 1);
    for (int k = 0; k < result.size; k++)
        result.many[k] = number(from + k);
    return result;
}

static Value joined(Call *call) {
    double size = 0;
    for (int k = 0; k < call->count; k++)
        size += call->argument[k].size;
    if (size > MAX_ELEMENTS / 10.0)
        return call_fail(call, "the result has more than %d elements", MAX_ELEMENTS / 10);
    Value result = value_vector(call->scratch, (int)size);
    for (int k = 0, at = 0; k < call->count; at += call->argument[k++].size)
        memcpy(result.many + at, value_elements(&call->argument[k]), call->argument[k].size * sizeof(Expr));
    return result;
}

static Value repeated(Call *call) {
    const Value *x = call->argument, *count = x + 1;
    const char *label = call->term->arguments->next->label;
    bool by_element = count->size != 1 || (label && !strcmp(label, "each"));
    double size = 0;
    for (int k = 0; k < x->size; k++) {
        double times = count->size == 1 || count->size == x->size ? value_at(count, k).number : NAN;
        if (!(times >= 0) || times != floor(times))
            return call_fail(call, "'rep' needs one whole number of repeats, or one for each element");
        size += times;
    }
    if (size > MAX_ELEMENTS / 10.0)
        return call_fail(call, "the result has more than %d elements", MAX_ELEMENTS / 10);
    Value result = value_vector(call->scratch, (int)size);
    for (int at = 0, k = 0, done = 0; at < result.size; at++, done++) {
        while (by_element && done >= value_at(count, k).number)
            k++, done = 0;
        result.many[at] = value_at(x, by_element ? k : at % x->size);
    }
    return result;
}

static Value sum(Call *call) {
    Value all = call->count == 1 ? call->argument[0] : joined(call);
    return value_scalar(total_of(all.size, value_elements(&all)));
}

static Value folded(Call *call, Operation operation, double empty) {
    Value all = joined(call);
    return call->fault ? all : value_scalar(all.size ? fold(operation, all.size, all.many) : number(empty));
}
static Value product(Call *call) { return folded(call, OP_MUL, 1); }
static Value least(Call *call) { return folded(call, OP_MIN, INFINITY); }
static Value most(Call *call) { return folded(call, OP_MAX, -INFINITY); }

static Value mean(Call *call) { return value_scalar(over(sum(call).one, number(call->argument->size))); }

static Value variance(Call *call) {
    Expr centre = mean(call).one;
    Sum squares = {0};
    for (int k = 0; k < call->argument->size; k++)
        sum_add(&squares, 1, square(minus(value_at(call->argument, k), centre)));
    return value_scalar(over(sum_finish(&squares), number(call->argument->size - 1)));
}
static Value deviation(Call *call) { return value_scalar(sqrt_of(variance(call).one)); }

// R's var() of a matrix is its columns' covariance, which this is not.
static Value vector_variance(Call *call) {
    return value_squeezed(*call->argument).rank > 1 ? call_fail(call, "'var' needs a vector") : variance(call);
}

static Expr dot(const Expr *a, int a_step, const Expr *b, int count) {
    Sum sum = {0};
    for (int k = 0; k < count; k++) {
        Expr x = a[k * a_step];
        if (is_number(x))
            sum_add(&sum, x.number, b[k]);
        else
            sum_add(&sum, 1, times(x, b[k]));
    }
    return sum_finish(&sum);
}

static Value inner_product(Call *call) {
    const Value *a = call->argument, *b = a + 1;
    if (a->size != b->size)
        return call_fail(call, "'inprod' needs two vectors of one length, but they have %d and %d elements", a->size,
                         b->size);
    return value_scalar(dot(value_elements(a), 1, value_elements(b), a->size));
}

// A vector is a row on the left and a column on the right, unless only the other way round fits.
static Value matrix_product(Call *call) {
    const Value *a = call->argument, *b = a + 1;
    int inner = a->rank == 2 ? a->dim[1] : b->rank == 2 ? b->dim[0] : a->size;
    if (a->rank > 2 || b->rank > 2 || (b->rank == 2 ? b->dim[0] != inner : b->size != inner && inner != 1) ||
        (a->rank < 2 && a->size != inner && inner != 1))
        return call_fail(call, "'%%*%%' cannot multiply %s by %s", value_shape_text(call->scratch, a),
                         value_shape_text(call->scratch, b));
    int rows = a->rank == 2 ? a->dim[0] : inner ? a->size / inner : 1;
    int columns = b->rank == 2 ? b->dim[1] : inner ? b->size / inner : 1;
    if ((double)rows * columns * fmax(inner, 10) > MAX_ELEMENTS)
        return call_fail(call, "this product needs more than %d multiplications", MAX_ELEMENTS);
    Value result = value_matrix(call->scratch, rows, columns);
    for (int j = 0; j < columns; j++)
        for (int i = 0; i < rows; i++)
            result.many[i + j * rows] = dot(value_elements(a) + i, rows, value_elements(b) + j * inner, inner);
    return value_squeezed(result);
}

static Value transposed(Call *call) {
    const Value *a = call->argument;
    if (a->rank > 2)
        return call_fail(call, "'t' needs a vector or a matrix");
    int rows = a->rank ? a->dim[0] : 1, columns = a->rank == 2 ? a->dim[1] : 1;
    return (Value){
        2, {columns, rows}, a->size, .many = matrix_transposed(call->scratch, value_elements(a), rows, columns)};
}

// The order of the argument, and its elements. Only their lower triangle is read, so the first is made -Inf, which no
// positive definite matrix has, wherever the upper one differs.
static int symmetric_argument(Call *call, Expr **elements) {
    Value a = value_squeezed(*call->argument);
    if (a.rank != 0 && (a.rank != 2 || a.dim[0] != a.dim[1])) {
        call_fail(call, "'%s' needs a square matrix, not %s", call->term->name, value_shape_text(call->scratch, &a));
        return 0;
    }
    int order = a.rank ? a.dim[0] : 1;
    *elements = memcpy(TAKE(call->scratch, Expr, a.size), value_elements(&a), a.size * sizeof(Expr));
    Expr guard = matrix_symmetry_guard(*elements, order);
    if (equals(guard, -INFINITY))
        call_fail(call, "'%s' needs a symmetric matrix", call->term->name);
    else if (order)
        **elements = plus(**elements, guard);
    return call->fault ? 0 : order;
}

static Value inverse(Call *call) {
    Expr *a = NULL;
    int order = symmetric_argument(call, &a);
    Value result = {.rank = 2, .dim = {order, order}, .size = order * order};
    result.many = matrix_inverse(call->scratch, a, order);
    return order && is_missing(result.many[0]) ? call_fail(call, "'inverse' needs a symmetric positive definite matrix")
                                               : result;
}

static Value log_determinant(Call *call) {
    Expr *a = NULL;
    int order = symmetric_argument(call, &a);
    return value_scalar(matrix_log_determinant(call->scratch, a, order));
}

static int by_value(const void *a, const void *b, void *values) {
    double x = ((const Expr *)values)[*(const int *)a].number, y = ((const Expr *)values)[*(const int *)b].number;
    return x < y ? -1 : x > y ? 1 : *(const int *)a - *(const int *)b;
}

// Ties are ranked in order of position.
static Value ranks(Call *call) {
    const Value *x = call->argument;
    for (int k = 0; k < x->size; k++)
        if (is_missing(value_at(x, k)))
            return call_fail(call, "'%s' cannot place element %d, which is missing", call->term->name, k + 1);
    Value rank = value_vector(call->scratch, x->size);
    if (value_is_known(x)) {
        int *order = TAKE(call->scratch, int, x->size);
        for (int k = 0; k < x->size; k++)
            order[k] = k;
        order_items_with(order, x->size, sizeof *order, by_value, (void *)value_elements(x));
        for (int k = 0; k < x->size; k++)
            rank.many[order[k]] = number(k + 1);
        return rank;
    }
    if (x->size > LONGEST_UNKNOWN_SORT)
        return call_fail(call, "'%s' takes at most %d unknown values", call->term->name, LONGEST_UNKNOWN_SORT);
    for (int i = 0; i < x->size; i++) {
        Sum below = {.offset = 1};
        for (int j = 0; j < x->size; j++)
            sum_add(&below, 1, j == i ? number(0) : (j < i ? at_most : less)(value_at(x, j), value_at(x, i)));
        rank.many[i] = graph_pin(sum_finish(&below));
    }
    return rank;
}

static Value arranged(Call *call, bool positions) {
    Value rank = ranks(call), result = value_vector(call->scratch, rank.size);
    for (int i = 0; !call->fault && i < rank.size; i++) {
        Expr item = positions ? number(i + 1) : value_at(call->argument, i);
        if (is_number(rank.many[i]))
            result.many[(int)rank.many[i].number - 1] = item;
        for (int k = 0; !is_number(rank.many[i]) && k < rank.size; k++)
            result.many[k] = choose(equal(rank.many[i], number(k + 1)), item, result.many[k]);
    }
    for (int k = 0; k < result.size; k++)
        graph_pin(result.many[k]);
    return result;
}
static Value sorted(Call *call) { return arranged(call, false); }
static Value ordering(Call *call) { return arranged(call, true); }

// The element of `values` that the second argument picks.
static Value picked(Call *call, const Value *values) {
    double place = call->argument[1].size == 1 ? value_at(&call->argument[1], 0).number : NAN;
    if (!(place >= 1 && place <= values->size) || place != floor(place))
        return call->fault
                   ? *values
                   : call_fail(call, "'%s' needs a vector, and a known place from 1 to its length", call->term->name);
    return value_scalar(value_at(values, (int)place - 1));
}

// WinBUGS's ranked(v, s) is the sth smallest, and its rank(v, s) counts the elements that are at most v[s].
static Value ranked(Call *call) {
    Value rising = sorted(call);
    return picked(call, &rising);
}
static Value rank_of(Call *call) {
    if (call->count == 1)
        return ranks(call);
    Expr own = picked(call, call->argument).one;
    Sum count = {0};
    for (int k = 0; k < call->argument->size; k++)
        sum_add(&count, 1,
                same(value_at(call->argument, k), own) && !is_missing(own) ? number(1)
                                                                           : at_most(value_at(call->argument, k), own));
    return value_scalar(sum_finish(&count));
}

// Linear interpolation in the table (x, y), constant beyond its ends.
static Value interpolated(Call *call) {
    const Value *x = &call->argument[1], *y = x + 1;
    if (call->argument->size != 1 || x->size != y->size || !x->size)
        return call_fail(call, "'interp.lin' needs a number and two vectors of one length");
    Expr at = value_at(call->argument, 0), result = value_at(y, y->size - 1);
    for (int k = x->size - 1; k >= 1; k--) {
        Expr from = value_at(x, k - 1), share = over(minus(at, from), minus(value_at(x, k), from));
        result = choose(less(at, value_at(x, k)),
                        plus(value_at(y, k - 1), times(share, minus(value_at(y, k), value_at(y, k - 1)))), result);
    }
    return value_scalar(choose(less(at, value_at(x, 0)), value_at(y, 0), result));
}

static Value length(Call *call) { return value_scalar(number(call->argument->size)); }
static Value row_count(Call *call) { return value_scalar(number(call->argument->rank ? call->argument->dim[0] : 1)); }
static Value column_count(Call *call) {
    return value_scalar(number(call->argument->rank > 1 ? call->argument->dim[1] : 1));
}

static Value dimensions(Call *call) {
    Value result = value_vector(call->scratch, call->argument->rank);
    for (int k = 0; k < result.size; k++)
        result.many[k] = number(call->argument->dim[k]);
    return result.size ? result : value_scalar(number(1));
}

static Value of_lifetime(Call *call, LawAt *at) {
    Value result = value_copy(call->scratch, call->argument);
    const Law *law = call->argument[1].law;
    for (int k = 0; k < result.size; k++)
        *(result.many ? &result.many[k] : &result.one) = at(law, value_at(call->argument, k));
    return result;
}
static Expr survival_at(const Law *law, Expr t) { return exp_of(plus(law->guard, law_log_survival(law, t))); }
static Expr cdf_at(const Law *law, Expr t) { return exp_of(plus(law->guard, law_log_cdf(law, t))); }
static Expr density_at(const Law *law, Expr t) { return exp_of(plus(law->guard, law_log_density(law, &t))); }
static Expr hazard_at(const Law *law, Expr t) { return exp_of(plus(law->guard, law_log_hazard(law, t))); }
static Expr cumulative_at(const Law *law, Expr t) { return negated(plus(law->guard, law_log_survival(law, t))); }
static Value survival(Call *call) { return of_lifetime(call, survival_at); }
static Value cdf(Call *call) { return of_lifetime(call, cdf_at); }
static Value density(Call *call) { return of_lifetime(call, density_at); }
static Value hazard(Call *call) { return of_lifetime(call, hazard_at); }
static Value cumulative(Call *call) { return of_lifetime(call, cumulative_at); }

static Value background(Call *call) {
    *call->has_background |= !equals(value_at(call->argument, 0), 0);
    return call->is_net ? value_scalar(number(0)) : *call->argument;
}

const Function array_functions[] = {
    {":", NULL, 2, 2, .whole = range, .flags = FUNCTION_ON_DATA},
    {"[", .least = 2, .most = 1 + MAX_RANK}, // picks as a name's subscripts do, so the tracer does the work
    {"c", NULL, 0, -1, .whole = joined, .flags = FUNCTION_KEEPS_KIND},
    {"rep", NULL, 2, 2, .whole = repeated, .flags = FUNCTION_KEEPS_KIND},
    {"sum", NULL, 1, -1, .whole = sum, .flags = FUNCTION_SUMMARY},
    {"prod", NULL, 1, -1, .whole = product, .flags = FUNCTION_SUMMARY},
    {"min", NULL, 1, -1, .whole = least, .flags = FUNCTION_SUMMARY | FUNCTION_ON_TEXT},
    {"max", NULL, 1, -1, .whole = most, .flags = FUNCTION_SUMMARY | FUNCTION_ON_TEXT},
    {"mean", NULL, 1, 1, .whole = mean, .flags = FUNCTION_SUMMARY},
    {"sd", NULL, 1, 1, .whole = deviation, .flags = FUNCTION_SUMMARY},
    {"var", NULL, 1, 1, .whole = vector_variance, .flags = FUNCTION_SUMMARY},
    {"inprod", NULL, 2, 2, .whole = inner_product, .flags = FUNCTION_CONTRACTS},
    {"%*%", NULL, 2, 2, .whole = matrix_product, .flags = FUNCTION_CONTRACTS},
    {"t", NULL, 1, 1, .whole = transposed},
    {"inverse", NULL, 1, 1, .whole = inverse},
    {"logdet", NULL, 1, 1, .whole = log_determinant},
    {"rank", NULL, 1, 2, .whole = rank_of, .flags = FUNCTION_ORDERS},
    {"ranked", NULL, 2, 2, .whole = ranked, .flags = FUNCTION_SUMMARY},
    {"sort", NULL, 1, 1, .whole = sorted, .flags = FUNCTION_ORDERS},
    {"order", NULL, 1, 1, .whole = ordering, .flags = FUNCTION_ORDERS},
    {"interp.lin", NULL, 3, 3, .whole = interpolated},
    {"length", NULL, 1, 1, .whole = length, .flags = FUNCTION_ON_SHAPE | FUNCTION_ON_TEXT},
    {"dim", NULL, 1, 1, .whole = dimensions, .flags = FUNCTION_ON_SHAPE | FUNCTION_ON_TEXT},
    {"nrow", NULL, 1, 1, .whole = row_count, .flags = FUNCTION_ON_SHAPE | FUNCTION_ON_TEXT},
    {"ncol", NULL, 1, 1, .whole = column_count, .flags = FUNCTION_ON_SHAPE | FUNCTION_ON_TEXT},
    {"survival", NULL, 2, 2, .whole = survival, .flags = FUNCTION_OF_LIFETIME},
    {"cdf", NULL, 2, 2, .whole = cdf, .flags = FUNCTION_OF_LIFETIME},
    {"density", NULL, 2, 2, .whole = density, .flags = FUNCTION_OF_LIFETIME},
    {"hazard", NULL, 2, 2, .whole = hazard, .flags = FUNCTION_OF_LIFETIME},
    {"cumhaz", NULL, 2, 2, .whole = cumulative, .flags = FUNCTION_OF_LIFETIME},
    {"background", NULL, 1, 1, .whole = background, .flags = FUNCTION_IN_LIFETIME},
    {0},
};
