// The stochastic nodes: how they depend on each other, and what each adds to the log density.
#pragma once

#include "compiler/model/trace.h"

// Unrolls every statement, checks the data against it, finds each site's parents and gives it a first role:
// every unknown with an observed descendant is a parameter until integration says otherwise.
void model_link(Model *model);
void site_link(Model *model, int site);

static inline const int *site_parents(const Model *model, int site) {
    return model->parents.at + model->sites.at[site].first_parent;
}
static inline void site_enter(Model *model, Frame *frame, int site) {
    model_enter(model, frame, relation_of(model, site), model->sites.at[site].pass);
}
bool site_is_survival(const Model *model, int site); // has Surv() or Interval() on its left
bool site_is_directive(const Model *model, int site, const char *name);
const char *site_name(Model *model, int site); // "beta[2]", or its left side as written

// What Surv() or Interval() says: the time lies in (lower, upper], or if `is_exact`, at `lower`.
typedef struct Observation {
    Expr entry, start, lower, upper, is_exact;
} Observation;

const Term *observation_argument(const Statement *statement, int place); // of Surv() or Interval(), or NULL

// These need the site entered.
Observation site_observation(Model *model, int site);
Value site_value(Model *model, int site);
void site_check_left(Model *model, int site, const Law *law); // that its size and its data suit the law

// The site's log density given its parents.
Expr site_factor(Model *model, int site);
// The log chance of lasting until `entry =`, given its parents; zero for most sites.
Expr site_entry_factor(Model *model, int site);
// The log chance that a site's lifetime exceeds t, given its parents.
Expr site_survival(Model *model, int site, Expr t);
// The same among those who could be observed, where T(,) has bounds that come from the row.
Expr site_survival_as_sampled(Model *model, int site, Expr t);
// The log of the chance that independent draws from an ordered() site's priors come out in rising order.
Expr site_log_order_chance(Model *model, int site, const Value *nodes);
