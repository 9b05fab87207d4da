// The parts of an explanation that are derived from the model's graph.
#pragma once

#include "analysis/explain/patterns.h"
#include "compiler/plan/compilation.h"

void formulas_on_likelihood(Page *page, const Instance *instance);
void formulas_on_latents(Page *page, const Instance *instance);
void formulas_on_parameter(Page *page, const Instance *instance, const Choice *choice);

const Form *formulas_given_rest(Arena *arena, const Form *node); // p(node | ...)
// `left` and `right` joined by a relation, or words if `right` is too long to print.
void formulas_say(Page *page, int depth, const Form *left, const char *text, const char *latex, const Form *right);
void formulas_say_none(Page *page, int depth);
