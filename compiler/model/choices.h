// A choice is an input that is one of a few words, as in input { prior = one_of("weak", "flat") }.
#pragma once

#include "compiler/model/module.h"

// Before names are resolved: puts in place of each `if` and switch() the branch that the lets pick. It takes out of the
// inputs both the choices and those that only the other branches read.
void choices_settle(Module *module);

// The words of a choice, in quotation marks and separated by commas; NULL if the script has no such choice.
const char *choices_words(Module *module, const char *name);
