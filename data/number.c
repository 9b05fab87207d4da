#include "data/number.h"

#include "base/text.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

const double number_tens[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                              1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static bool is_digit(const char *at, const char *end) { return at < end && *at >= '0' && *at <= '9'; }

static const char *scan_sign(const char *at, const char *end, bool *negative) {
    *negative = at < end && *at == '-';
    if (*negative || (at < end && *at == '+'))
        return at + 1;
    // The minus sign, and the en dash that word processors put for it.
    *negative = end - at >= 3 && (!memcmp(at, "\u2212", 3) || !memcmp(at, "\u2013", 3));
    return *negative ? at + 3 : at;
}

static const char *scan_digits(const char *at, const char *end, uint64_t *digits) {
    for (; is_digit(at, end); at++)
        *digits = *digits < UINT64_MAX / 10 - 1 ? *digits * 10 + (*at - '0') : UINT64_MAX;
    return at;
}

// One operation on exact operands rounds once (Clinger 1990). In long double a second rounding follows, which can go
// wrong only from a point halfway between two doubles. Windows rounds long double to 53 bits in a new thread, and
// loads only a signed integer exactly there.
static bool scale_exactly(uint64_t digits, int64_t exponent, double *value) {
    if (digits > INT64_MAX || llabs(exponent) > NUMBER_EXACT_POWERS)
        return false;
    double ten = number_tens[llabs(exponent)];
    if (digits <= (uint64_t)1 << DBL_MANT_DIG) {
        *value = exponent < 0 ? (double)digits / ten : (double)digits * ten;
        return true;
    }
    long double wide = exponent < 0 ? (long double)digits / ten : (long double)digits * ten;
    *value = (double)wide;
    long double mirrored = 2 * wide - *value;
    return LDBL_MANT_DIG >= 64 && (wide == *value || mirrored != (double)mirrored);
}

// Leaves the decimal mark out, so that strtod's locale has no say.
static double scale_slowly(const char *at, const char *end, int64_t exponent) {
    Text plain = {0};
    for (const char *run = at; at <= end; at++)
        if (!is_digit(at, end)) {
            text_add(&plain, run, at - run);
            run = at + 1;
        }
    text_print(&plain, "e%lld", (long long)exponent);
    double value = strtod(plain.bytes, NULL);
    text_free(&plain);
    return value;
}

static const char *scan_exponent(const char *at, const char *end, int64_t *exponent) {
    bool negative = false;
    const char *first = at < end && (*at == 'e' || *at == 'E') ? scan_sign(at + 1, end, &negative) : end;
    if (!is_digit(first, end))
        return at;
    uint64_t size = 0;
    at = scan_digits(first, end, &size);
    *exponent += (negative ? -1 : 1) * (int64_t)(size < UINT32_MAX ? size : UINT32_MAX);
    return at;
}

const char *number_scan(const char *at, const char *end, bool comma_is_decimal, Number *number) {
    bool negative = false;
    uint64_t digits = 0;
    const char *first = scan_sign(at, end, &negative), *mark = scan_digits(first, end, &digits);
    bool marked = mark < end && (*mark == '.' || (*mark == ',' && comma_is_decimal && is_digit(mark + 1, end)));
    const char *last = marked ? scan_digits(mark + 1, end, &digits) : mark;
    if (last - first == marked) {
        *number = (Number){negative ? -INFINITY : INFINITY, NO_MARK};
        if (end - first >= 8 && !strncasecmp(first, "infinity", 8))
            return first + 8;
        return end - first >= 3 && !strncasecmp(first, "inf", 3) ? first + 3 : NULL;
    }
    int64_t exponent = marked ? mark + 1 - last : 0;
    at = scan_exponent(last, end, &exponent);
    double value = 0;
    if (!scale_exactly(digits, exponent, &value))
        value = scale_slowly(first, last, exponent);
    *number = (Number){negative ? -value : value, NO_MARK};
    if (marked) {
        bool unsure = at == last && last - mark == 4 && mark > first && mark - first <= 3 && *first != '0';
        number->mark = *mark == '.' ? (unsure ? UNSURE_POINT : SURE_POINT) : (unsure ? UNSURE_COMMA : SURE_COMMA);
    }
    return isinf(value) ? NULL : at;
}

bool number_is_missing(const char *at, const char *end) {
    switch (end - at) {
    case 0: return true;
    case 1: return *at == '.';
    case 2: return !memcmp(at, "NA", 2);
    case 3: return !memcmp(at, "NaN", 3) || !memcmp(at, "nan", 3);
    default: return false;
    }
}
