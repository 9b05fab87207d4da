#include "data/date.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

enum { FIELDS = 3, PACKED_DIGITS = 8, LAST_YEAR = 9999 };

const char *const date_order_names[] = {"unknown", "dmy", "mdy", "ymd"};

double date_of(int year, int month, int day) {
    static const int before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    enum { DAYS_BEFORE_1970 = 719162 };
    if (year < 1 || year > LAST_YEAR || month < 1 || month > 12)
        return NAN;
    bool is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    if (day < 1 || day > before[month] - before[month - 1] + (is_leap && month == 2))
        return NAN;
    int past = year - 1, leap_days = past / 4 - past / 100 + past / 400 + (is_leap && month > 2);
    return 365 * past + leap_days + before[month - 1] + day - 1 - DAYS_BEFORE_1970;
}

// Only these two centuries, since any number of eight digits might be taken for a date.
double date_unpack(double digits) {
    if (!(digits >= 19000101 && digits <= 20991231) || digits != floor(digits))
        return NAN;
    return date_of((int)digits / 10000, (int)digits / 100 % 100, (int)digits % 100);
}

typedef struct Moment {
    int year, month, day, second; // of the day
} Moment;

static bool split(double days, Moment *moment) {
    if (!(days >= date_of(1, 1, 1) && days <= date_of(LAST_YEAR, 12, 31)))
        return false;
    const double mean_year = 365.2425;
    double seconds = round(days * SECONDS_A_DAY), midnight = floor(seconds / SECONDS_A_DAY);
    int year = (int)fmin(1970 + midnight / mean_year + 1, LAST_YEAR), month = 12; // this year is never too early
    while (date_of(year, 1, 1) > midnight)
        year--;
    while (date_of(year, month, 1) > midnight)
        month--;
    *moment =
        (Moment){year, month, (int)(midnight - date_of(year, month, 1)) + 1, (int)(seconds - midnight * SECONDS_A_DAY)};
    return true;
}

double date_pack(double days) {
    Moment moment;
    return split(days, &moment) ? moment.year * 10000.0 + moment.month * 100 + moment.day : NAN;
}

void date_print(Text *text, double days) {
    Moment moment;
    if (!split(days, &moment)) {
        text_print(text, "day %.15g", days);
        return;
    }
    text_print(text, "%04d-%02d-%02d", moment.year, moment.month, moment.day);
    if (moment.second)
        text_print(text, " %02d:%02d:%02d", moment.second / 3600, moment.second / 60 % 60, moment.second % 60);
}

// A day, a month or a year, before it is known which.
typedef struct Field {
    int value, digits; // a month's name has no digits
} Field;

static Field take_digits(const char **at, int most) {
    Field field = {0};
    for (; field.digits < most && isdigit((unsigned char)**at); field.digits++)
        field.value = 10 * field.value + *(*at)++ - '0';
    return field;
}

// Takes one of the names, or its first three letters or more. Returns its place from 1, or 0.
static int take_name(const char **at, const char *const *names, int count) {
    size_t length = 0;
    while (isalpha((unsigned char)(*at)[length]))
        length++;
    for (int k = 0; length >= 3 && k < count; k++)
        if (!strncasecmp(*at, names[k], length)) {
            *at += length;
            return k + 1;
        }
    return 0;
}

static bool take_word(const char **at, const char *word) {
    bool found = !strncasecmp(*at, word, strlen(word));
    *at += found ? strlen(word) : 0;
    return found;
}

static bool take_field(const char **at, Field *field) {
    static const char *const months[] = {"january", "february", "march",     "april",   "may",      "june",
                                         "july",    "august",   "september", "october", "november", "december"};
    static const char *const endings[] = {"st", "nd", "rd", "th", "年", "月", "日"};
    *field = take_digits(at, PACKED_DIGITS);
    if (!field->digits)
        field->value = take_name(at, months, LENGTH(months));
    for (int k = 0; field->digits && k < LENGTH(endings) && !take_word(at, endings[k]);)
        k++;
    return field->digits || field->value;
}

static bool take_fields(const char **at, Field field[FIELDS]) {
    static const char *const weekdays[] = {"monday", "tuesday",  "wednesday", "thursday",
                                           "friday", "saturday", "sunday"};
    if (take_name(at, weekdays, LENGTH(weekdays)))
        *at += strspn(*at, "., ");
    if (!take_field(at, &field[0]))
        return false;
    if (field[0].digits == PACKED_DIGITS) {
        int digits = field[0].value;
        field[0] = (Field){digits / 10000, 4};
        field[1] = (Field){digits / 100 % 100, 2};
        field[2] = (Field){digits % 100, 2};
        return !isnan(date_unpack(digits));
    }
    for (int k = 1; k < FIELDS; k++) {
        *at += strspn(*at, "-/., ");
        if (!take_field(at, &field[k]))
            return false;
    }
    return true;
}

// How many minutes a zone such as Z, UTC or +01:00 is ahead of Greenwich.
static int take_zone(const char **at) {
    if (take_word(at, "Z"))
        return 0;
    if (!take_word(at, "UTC"))
        take_word(at, "GMT");
    if ((**at != '+' && **at != '-') || !isdigit((unsigned char)(*at)[1]))
        return 0;
    int sign = *(*at)++ == '-' ? -1 : 1, hours = take_digits(at, 2).value;
    take_word(at, ":");
    return sign * (60 * hours + take_digits(at, 2).value);
}

// What follows the date, as a fraction of a day; NAN unless it is nothing or a time.
static double read_clock(const char *at) {
    if (!at[strspn(at, ". ")])
        return 0;
    size_t gap = strspn(at, "T:, ");
    at += gap;
    Field hour = take_digits(&at, 2);
    bool has_colon = take_word(&at, ":");
    Field minute = take_digits(&at, 2);
    take_word(&at, ":");
    double second = take_digits(&at, 2).value, place = 1;
    if (take_word(&at, "."))
        while (isdigit((unsigned char)*at))
            second += (*at++ - '0') * (place /= 10);
    at += strspn(at, " ");
    bool is_morning = take_word(&at, "AM"), is_afternoon = !is_morning && take_word(&at, "PM");
    at += strspn(at, " ");
    int ahead = take_zone(&at), last_hour = is_morning || is_afternoon ? 12 : 24;
    if (*at || !gap || !hour.digits || (has_colon && minute.digits != 2) || hour.value > last_hour ||
        minute.value > 59 || second >= 61)
        return NAN;
    int hours = last_hour == 12 ? hour.value % 12 + 12 * is_afternoon : hour.value;
    return ((hours * 60 + minute.value - ahead) * 60 + second) / SECONDS_A_DAY;
}

static double read_in_order(const Field field[FIELDS], DateOrder order) {
    static const struct {
        int year, month, day;
    } places[] = {[ORDER_DMY] = {2, 1, 0}, [ORDER_MDY] = {2, 0, 1}, [ORDER_YMD] = {0, 1, 2}};
    Field year = field[places[order].year], month = field[places[order].month], day = field[places[order].day];
    if ((year.digits != 2 && year.digits != 4) || month.digits > 2 || !day.digits || day.digits > 2)
        return NAN;
    int whole = year.digits == 4 ? year.value : FIRST_SHORT_YEAR + (year.value + 100 - FIRST_SHORT_YEAR % 100) % 100;
    return date_of(whole, month.value, day.value);
}

// A leading year of four digits settles the order, and so does a month's name. ORDER_UNKNOWN if nothing does.
static DateOrder order_shown(const Field field[FIELDS]) {
    return field[0].digits == 4 ? ORDER_YMD
           : !field[0].digits   ? ORDER_MDY
           : !field[1].digits   ? ORDER_DMY
                                : ORDER_UNKNOWN;
}

Date date_read(const char *word) {
    Date date = {.days = {NAN, NAN, NAN, NAN}};
    Field field[FIELDS];
    word += strspn(word, " ");
    if (!take_fields(&word, field))
        return date;
    double clock = read_clock(word);
    DateOrder shown = order_shown(field);
    date.needs_order = !shown;
    date.has_short_year = field[0].digits != 4 && field[2].digits != 4;
    for (DateOrder order = ORDER_DMY; order < DATE_ORDERS; order++) {
        double days = date.days[order] = read_in_order(field, shown ? shown : order) + clock;
        if (isnan(days))
            continue;
        date.days[ORDER_UNKNOWN] = !date.orders || days == date.days[ORDER_UNKNOWN] ? days : NAN;
        date.orders |= 1U << order;
    }
    return date;
}

DateOrder date_order_named(const char *name) {
    for (DateOrder order = ORDER_DMY; order < DATE_ORDERS; order++)
        if (!strcasecmp(name, date_order_names[order]))
            return order;
    return ORDER_UNKNOWN;
}
