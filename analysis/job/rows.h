// Which rows of the tables are kept.
#pragma once

#include "compiler/model/bind.h"

// A module that has these lets and an empty model.
void rows_open_module(Module *module, Names lets);

// Keeps the rows that meet every condition of --where. A condition reads columns, and any of the lets whose name is no
// column's. Returns how many rows there were, or raises a fault.
int rows_select(Dataset *dataset, Names conditions, Names lets, Warnings *warnings);
// After that, raises a fault if the script reads an array that had an element for each of the rows, and is in no
// table.
void rows_check_arrays(const Module *module, const Dataset *dataset, int rows);

// Drops those in which a column that the script needs has no value.
void rows_drop_missing(Module *module, Dataset *dataset);
// The rows in which a let gives the script no value, such as ifelse(condition, time, NA).
bool rows_have_missing_lets(Module *module, const Dataset *dataset);
void rows_drop_missing_lets(Module *module, Dataset *dataset);
