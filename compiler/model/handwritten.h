// The lifetime behind a likelihood that is written out by hand, with loglik() or the zeros or ones trick.
//
// A subject's term, with its event set to that of a censored row and its time to t, is log S(t) plus a constant. The
// time and the event are the data called `time` and `event`, or those that lets of these names are made from.
#pragma once

#include "compiler/model/sites.h"

// Data that tracing can be told to see otherwise, one element at a time.
typedef struct Supposed {
    const Term *use; // as in t[i]
    Value copy;
} Supposed;

typedef struct Handwritten {
    int relation;
    Supposed time, event;
    const Term *indicator; // 1 for an event, from the event's data
    double censored;       // what the event's data hold in a censored row
    double horizon;        // past this the term has no hazard, and says nothing of survival
    Ints derived;          // the symbols that are computed from a row's time or event
    Expr **memos;          // a second memo for each of them
    bool is_swapped;       // those memos and the copies stand in the model's arrays
    Value events;          // of the indicator, once needed
} Handwritten;

// The statement that may be a lifetime's likelihood; or NULL, with the reason if the script has a hand-written term.
// Nothing is checked here: see analysis/results/handwritten_check.h.
Handwritten *handwritten_find(Model *model, const char **reason);
Handwritten *handwritten_copy(Model *model, const Handwritten *other); // for the same script on other rows
bool handwritten_reads_let(const Model *model, const Statement *let);

// The rest are for a model whose `handwritten` is set.
static inline bool site_is_handwritten(const Model *model, int site) {
    return model->handwritten && model->sites.at[site].relation == model->handwritten->relation;
}
// The values that the site's survival time can take.
static inline Support site_time_support(const Model *model, int site) {
    return site_is_handwritten(model, site) ? SUPPORT_POSITIVE : family_of(model, site)->support;
}
void handwritten_drop(Model *model); // which also mends what a fault in the middle of a trace has left
Observation handwritten_observation(Model *model, int site);
Expr handwritten_term(Model *model, int site);                  // as it was fitted, with the trick's constant in it
Expr handwritten_censored_term(Model *model, int site, Expr t); // the same, had the row been censored at t
Expr handwritten_log_survival(Model *model, int site, Expr t);
