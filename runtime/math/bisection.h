// Finds where a rising function crosses zero, among all doubles or all whole numbers, with the caller doing the
// evaluations. Halving the doubles by their order takes 64 steps at any scale, infinite ends included.
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct Bisection {
    int64_t low, high; // the answer is above `low` and at most `high`
    bool whole;
} Bisection;

Bisection bisection_start(double lower, double upper, bool whole);
bool bisection_is_done(const Bisection *search);
double bisection_point(const Bisection *search); // the next to try or, once done, the least at which it is reached
void bisection_tell(Bisection *search, bool reached);
