// What a page knows of a fit's data: its outcomes, its arms and its unit of time.
#pragma once

#include "analysis/report/report.h"
#include "analysis/results/background.h"
#include "analysis/results/histories.h"
#include "analysis/results/sketch.h"
#include "analysis/results/states.h"

enum { MOST_OUTCOMES = 6, ALL_ARMS = -1 };

typedef struct Outcome {
    Observed observed;
    Histories histories;
    Background background;
    const char *caveat; // as endpoint_caveat gives it
    const char *suffix; // for titles: "", or as in ", endpoint 2" and ", start to dead"
} Outcome;

typedef struct Study {
    Arena *arena;
    Outcome outcomes[MOST_OUTCOMES]; // the first endpoints
    int count;
    StateGraph states;
    Observed *transitions; // on the study's clock; NULL unless the states give occupancies
    int first_exit;        // an endpoint that leaves the start, if there are those
    const Datum *column;   // of the arms, or NULL
    Doubles arms;
    const char *words[MOST_REPORTED_ARMS], *names[MOST_REPORTED_ARMS]; // "drug", and "arm = drug"
    const char *in_unit;                                               // " (years)", or ""
    const char *unit;                                                  // " years", or ""
    double horizon;                                                    // 0 if none is given
    const char *time_title, *hazard_title;
} Study;

// The unit of time and the horizon are the options', or else the record's.
Study study_open(const Posterior *posterior, const Dataset *dataset, const json_t *record, const PageOptions *options);
void study_close(Study *study);

const char *study_time_words(const Study *study, double time);     // "8 years", or with no unit "time 8"
bool study_is_split(const Study *study, const Observed *observed); // whether its rows have arms
int study_arm_count(const Study *study, const Observed *observed); // 1 if they have none
const char *study_arm_word(const Study *study, const Observed *observed, int arm);
// How many of the arm's subjects a row stands for, which is 0 if it is of another arm or is discounted.
double study_weight(const Study *study, const Observed *observed, int row, int arm);
Ints study_subjects(const Study *study, int endpoint, int arm); // their first rows; the caller frees `.at`
// Of an endpoint, with no groups yet. If it is a transition and `with_rivals`, of leaving the start by any.
Cohort study_cohort(const Study *study, int endpoint, bool with_rivals, const int *twins);
void cohort_free(Cohort *cohort);
// Whether the endpoint is shown with the other transitions, and not by itself.
bool study_is_transition(const Study *study, int endpoint);
