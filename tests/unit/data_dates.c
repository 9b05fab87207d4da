#include "tests/unit/data_check.h"

#include "data/dating.h"

#include <math.h>
#include <string.h>
#include <time.h>

enum { APRIL_18_2019 = 18004 };

TEST(data_dates_agree_with_the_c_library) {
    for (int day = -150000; day < 60000; day += 13) {
        time_t seconds = (time_t)day * SECONDS_A_DAY;
        struct tm parts;
        gmtime_r(&seconds, &parts);
        CHECK(date_of(parts.tm_year + 1900, parts.tm_mon + 1, parts.tm_mday) == day);
        char want[64];
        Text got = {0};
        parts.tm_hour = 18;
        strftime(want, sizeof want, "%Y-%m-%d %H:%M:%S", &parts);
        date_print(&got, day + 0.75);
        CHECK_THAT(!strcmp(got.bytes, want), "day %d is written %s, expected %s", day, got.bytes, want);
        text_free(&got);
    }
    CHECK(isnan(date_of(1900, 2, 29)) && isnan(date_of(2019, 4, 31)) && date_of(2000, 2, 29) == 11016);
    CHECK(date_unpack(20190418) == APRIL_18_2019 && date_pack(APRIL_18_2019) == 20190418 &&
          isnan(date_unpack(20191318)));
}

TEST(data_dates_in_the_usual_spellings) {
    static const char *const words[] = {"2019-04-18",         "2019/4/18",        "2019.04.18",
                                        "18/04/2019",         "4/18/2019",        "18.4.2019",
                                        "18APR2019",          "18-Apr-19",        "18 April 2019",
                                        "April 18, 2019",     "Apr. 18th 2019",   "Thu, 18 Apr 2019",
                                        "20190418",           "2019年4月18日",    "2019-04-18T00:00:00Z",
                                        "18APR2019:00:00:00", "4/18/19 12:00 AM", "2019-04-18 02:00:00+02:00",
                                        "2019-04-17T24:00"};
    for (int k = 0; k < LENGTH(words); k++)
        CHECK_THAT(date_read(words[k]).days[ORDER_UNKNOWN] == APRIL_18_2019, "%s", words[k]);
    CHECK(date_read("2019-04-18 6:00 PM").days[ORDER_UNKNOWN] == APRIL_18_2019 + 0.75);
    static const char *const others[] = {"",           "2019-04",     "2019-02-29", "S-01-002",        "1-2-3",
                                         "18 Ap 2019", "2019-04-18x", "13/13/2019", "2019-04-18 25:00"};
    for (int k = 0; k < LENGTH(others); k++)
        CHECK_THAT(!date_read(others[k]).orders, "%s", others[k]);
}

// The day of the first column's first row.
static double first_day(const char *table, DateOrder chosen) {
    Dataset dataset = {0};
    Text said = {0};
    CHECK(data_add(&dataset, "d", table, strlen(table), &said) && dataset.data.at->dating.kind);
    if (chosen)
        dating_choose_order(&dataset, chosen);
    double days = dating_days(dataset.data.at, *dataset.data.at->value);
    dataset_free(&dataset);
    return days;
}

TEST(data_dates_take_their_order_from_the_file) {
    double february = date_of(2024, 2, 1), january = date_of(2024, 1, 2);
    CHECK(first_day("a,b\n01/02/2024,1\n13/02/2024,2\n", ORDER_UNKNOWN) == february);
    CHECK(first_day("a,b\n01/02/2024,02/13/2024\n", ORDER_UNKNOWN) == january);
    CHECK(isnan(first_day("a,b\n01/02/2024,2024-02-13\n", ORDER_UNKNOWN)));
    CHECK(isnan(first_day("a,b\n01/02/2024,1\n13/02/2024,2\n02/13/2024,3\n", ORDER_UNKNOWN)));
    CHECK(isnan(first_day("a,b,c\n01/02/2024,13/02/2024,02/13/2024\n", ORDER_UNKNOWN)));
    CHECK(first_day("a,b\n01/02/2024,1\n", ORDER_MDY) == january);
    CHECK(first_day("a,b\n01/02/2024,1\n13/02/2024,2\n", ORDER_MDY) == february);
}

TEST(data_dates_with_short_years_need_many_rows) {
    Text day_first = {0}, year_first = {0};
    text_print(&day_first, "a,b\n");
    text_print(&year_first, "a,b\n");
    for (int k = 0; k < 14; k++) {
        text_print(&day_first, "%02d/04/%d,1\n", 28 - 2 * k, 19 + k % 3);
        text_print(&year_first, "%d/04/%02d,1\n", 19 + k % 3, 28 - 2 * k);
        if (k == 2)
            CHECK(isnan(first_day(day_first.bytes, ORDER_UNKNOWN)));
    }
    CHECK(first_day(day_first.bytes, ORDER_UNKNOWN) == APRIL_18_2019 + 10);
    CHECK(first_day(year_first.bytes, ORDER_UNKNOWN) == APRIL_18_2019 + 10);
    text_free(&day_first);
    text_free(&year_first);
}
