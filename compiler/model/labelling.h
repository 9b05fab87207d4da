// Offers the script's names to the expressions that tracing builds. Nothing here runs until labelling_start.
#pragma once

#include "compiler/expr/labels.h"
#include "compiler/library/family.h"
#include "compiler/model/model.h"

// Keeps labels from now until the model is closed. The models of one script share a vocabulary.
void labelling_start(Model *model, Vocabulary *vocabulary);

Value labelled_name(Model *model, const Term *term, Value value); // returns the value that the name has
void label_arguments(const Law *law);                             // after their parameters
Expr labelled_survival(const Law *law, Expr log_survival);        // returns what it is given
// The s in E exp(-s L), for the latent `variable`. One that is a single term keeps that term's name.
void label_transform_point(const Law *law, int variable, Expr point);
void label_observation(const Model *model, Expr is_exact, Expr factor); // counts an event or a censored time
