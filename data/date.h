// Dates as people write them, and as days from 1970-01-01. A time of day is a fraction.
#pragma once

#include "data/dataset.h"

enum { SECONDS_A_DAY = 86400, FIRST_SHORT_YEAR = 1940 }; // a year of two digits lies in the century from this one

extern const char *const date_order_names[DATE_ORDERS]; // "unknown", "dmy", "mdy", "ymd"
DateOrder date_order_named(const char *name);           // ORDER_UNKNOWN if none is

// A word read in each order. Where its spelling leaves no choice, as in 2019-04-18, all three agree.
typedef struct Date {
    double days[DATE_ORDERS]; // NAN where it is no date. For ORDER_UNKNOWN, what all the possible orders agree on
    unsigned orders;          // a bit for each order in which it is a date
    bool has_short_year, needs_order;
} Date;
Date date_read(const char *word);

double date_of(int year, int month, int day); // NAN if there is no such day
double date_unpack(double digits);            // as 20190418; likewise
double date_pack(double days);
void date_print(Text *text, double days); // as 2019-04-18, or 2019-04-18 09:30:00
