// The page of a ranking.
#pragma once

#include "analysis/batch/rivals.h"

typedef struct RankingPage {
    const char *time_unit; // or NULL for the fits' own
    double horizon;        // or 0 likewise
    bool is_optional;      // a fault in making it leaves it empty, and is not passed on
    Text html;
} RankingPage;

// The rivals are best first. `folders` says where each is now, by its place.
void ranking_page_write(RankingPage *page, const Rivals *rivals, Names folders);

// ranking.c
double ranking_standard_error(const Rival *a, const Rival *b, const Criterion *by);
void ranking_print_footer(const Rivals *rivals);
