// What the given rows say of the subjects: which rows are one history, and whether events recur in it.
#pragma once

#include "analysis/simulate/watch.h"

typedef struct HistoryRow {
    int site; // the first of the causes that share its time
    Place time;
    double id;          // NaN if it has none
    double start, stop; // as the data have them
    int ended_by;       // the site whose event the data have at `stop`, or -1
    bool continues;     // it is of the same subject as the row before it in the list
    bool changes_law;   // from that row's. Set only where events recur
} HistoryRow;

typedef struct History {
    LIST(HistoryRow) rows; // a subject's are together, in order of time
    bool recurs;
    bool *is_recurrent; // by relation: a subject is still at risk after its event
} History;

// Needs the causes linked and no cell filled. Warns of what it has to assume, and raises a fault if the rows are no
// history that can be simulated.
History history_read(Watch *watch);
void history_free(History *history);

const Term *history_start(const Statement *statement); // what holds the start of a row, or NULL
