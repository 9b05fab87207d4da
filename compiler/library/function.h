// The functions of the language. Each is one row of a table.
#pragma once

#include "compiler/library/family.h"

typedef struct Call {
    const Term *term;
    Value *argument;
    int count;
    Arena *scratch, *lasting;
    int rows;      // of the data, for design() with no arguments; -1 if unknown
    Value *learnt; // what this call takes from a fit's data and must apply to new data
    bool replaying;
    bool is_net, *has_background; // as in Model
    const char *fault;            // set on failure: a message, then optionally a newline and a hint
    const char *warning;          // likewise, where a column that was given goes unused
    const Value *weights;         // of the data's rows, or NULL
} Call;

typedef struct Function {
    const char *name, *alias;
    int least, most;                    // arguments; `most` is -1 for any number
    Expr (*each)(const Expr *argument); // applied element by element
    Value (*whole)(Call *call);         // or to whole arrays
    const char *inverse;                // for a link function
    enum {
        FUNCTION_SUMMARY = 1,       // of the fit's data: new data do not change it
        FUNCTION_ON_TEXT = 2,       // takes text columns
        FUNCTION_ON_DATA = 4,       // takes no unknowns
        FUNCTION_ON_SHAPE = 8,      // reads no elements
        FUNCTION_ON_NA = 16,        // takes missing values
        FUNCTION_OF_LIFETIME = 32,  // its second argument is a lifetime
        FUNCTION_IN_LIFETIME = 64,  // stands only in the definition of a lifetime
        FUNCTION_CONTRACTS = 128,   // a summary where it gives one number
        FUNCTION_ORDERS = 256,      // each element of the result depends on all of the argument
        FUNCTION_CONDITION = 512,   // gives 1 for true and 0 for false
        FUNCTION_KEEPS_KIND = 1024, // gives conditions if its values are conditions
    } flags;
    const char *options; // if its arguments go by name as in R, their names in order, separated by spaces
} Function;

// Each table ends with a row that has no name.
extern const Function scalar_functions[], array_functions[], data_functions[], prior_functions[], basis_functions[],
    matrix_functions[], life_table_functions[];

const Function *function_at(int place); // all the tables in turn; NULL past the end
const Function *function_find(const char *name);
Value function_call(const Function *function, Call *call);
// The place of the one option whose name begins so, or -1.
int function_option(const Function *function, const char *name);
const Value *call_option(const Call *call, const char *name); // NULL if it is not given
// How many subjects each of `rows` rows stands for; NULL if each is one, or if the weights are of other rows.
const double *call_row_subjects(const Call *call, int rows);
void call_warn_of_one_level(Call *call, const char *name, const Levels *levels);
Value call_fail(Call *call, const char *format, ...) __attribute__((format(printf, 2, 3)));
