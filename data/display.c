#include "data/display.h"

#include "data/date.h"

#include <ctype.h>
#include <fnmatch.h>
#include <string.h>

// Each list has patterns for the name without its width, between spaces.
static const char sas_seconds[] =
    "DATETIME DATEAMPM MDYAMPM DT* [BE]8601D[NTXZ] [BE]8601LX IS8601D[NTZ] NLDATM* ???DFDT";
static const char sas_days[] =
    "DATE DAY DDMMYY* MMDDYY* YYMMDD* MMYY* YYMM* YYMON MONYY MONTH MONNAME YEAR YYQ* QTR QTRR "
    "DOWNAME JULDAY JULIAN WEEKDAT[EX] WEEKDAY WEEK[UVW] WORDDAT[EX] [BE]8601DA IS8601DA "
    "NLDATE* ???DF[DMW]* NENGO MINGUO";
static const char sas_numbers[] = "BEST* F D E Z COMMA COMMAX DOLLAR DOLLARX EURO EUROX PERCENT PERCENTN NUMX NEGPAREN "
                                  "PVALUE NL* TIME* TOD HHMM HOUR MMSS [BE]8601* HEX BINARY OCTAL ROMAN WORDS FRACT";
static const char spss_seconds[] = "DATE [AEJS]DATE DATETIME YMDHMS MOYR QYR WKYR";

static bool is_among(const char *format, const char *patterns) {
    Text name = {0}, pattern = {0};
    size_t length = strlen(format);
    while (length && strchr("0123456789.", format[length - 1]))
        length--;
    text_add(&name, format, length);
    bool found = false;
    for (const char *at = patterns; *at && !found; at += strspn(at, " ")) {
        pattern.length = 0;
        text_add(&pattern, at, strcspn(at, " "));
        at += pattern.length;
        found = fnmatch(pattern.bytes, name.bytes, FNM_CASEFOLD) == 0;
    }
    text_free(&name);
    text_free(&pattern);
    return found;
}

static Display counted(int per_day, double origin) {
    return (Display){.dating = {DATES_COUNTED, .per_day = per_day, .origin = (int)origin}};
}

// Stata's weeks, months and quarters are counted as such, and stay plain numbers.
static Display stata_display(const char *format) {
    format += strspn(format, "%-");
    if (*format == 'd' || !strncmp(format, "td", 2))
        return counted(1, date_of(1960, 1, 1));
    return !strncasecmp(format, "tc", 2) ? counted(1000 * SECONDS_A_DAY, date_of(1960, 1, 1)) : (Display){0};
}

Display display_of(Package package, const char *format) {
    if (package == STATA)
        return stata_display(format);
    if (package == SPSS_DATA || package == SPSS_PORTABLE)
        return is_among(format, spss_seconds) ? counted(SECONDS_A_DAY, date_of(1582, 10, 14)) : (Display){0};
    if (is_among(format, sas_seconds))
        return counted(SECONDS_A_DAY, date_of(1960, 1, 1));
    if (is_among(format, sas_days))
        return counted(1, date_of(1960, 1, 1));
    return (Display){.names_labels = isalpha((unsigned char)*format) && !is_among(format, sas_numbers)};
}

// A code shows a date if it has a day, a year or a month's name outside its quotes, brackets and escapes.
bool display_is_excel_date(int number, const char *code) {
    if (!code)
        return (number >= 14 && number <= 17) || number == 22 || (number >= 27 && number <= 31) ||
               (number >= 34 && number <= 36) || (number >= 50 && number <= 58);
    for (const char *at = code; *at; at += *at != 0) {
        if (*at == '"' || *at == '[')
            at = text_find_or_end(at + 1, *at == '"' ? '"' : ']');
        else if (strchr("\\_*", *at))
            at++;
        else if (strchr("0#?", *at)) // a place for a digit, as in 0 days
            return false;
        else if (strchr("dDyY", *at) || !strncasecmp(at, "mmm", 3))
            return true;
    }
    return false;
}
