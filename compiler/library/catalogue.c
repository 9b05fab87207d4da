// Finds a distribution or a function in the tables that the other files here define.
#include "compiler/library/function.h"

#include <string.h>

const Family *family_at(int place) {
    static const Family *const tables[] = {continuous_families, discrete_families,   joint_families,
                                           lifetime_families,   life_table_families, royston_parmar_families};
    for (int table = 0; table < LENGTH(tables); table++)
        for (const Family *family = tables[table]; family->name; family++)
            if (place-- == 0)
                return family;
    return NULL;
}

const Family *family_find(const char *name) {
    const Family *family = NULL;
    for (int k = 0; (family = family_at(k)); k++)
        if (!strcmp(family->name, name) || (family->alias && !strcmp(family->alias, name)))
            break;
    return family;
}

const Function *function_at(int place) {
    static const Function *const tables[] = {scalar_functions, array_functions,  data_functions,      prior_functions,
                                             basis_functions,  matrix_functions, life_table_functions};
    for (int table = 0; table < LENGTH(tables); table++)
        for (const Function *function = tables[table]; function->name; function++)
            if (place-- == 0)
                return function;
    return NULL;
}

const Function *function_find(const char *name) {
    const Function *function = NULL;
    for (int k = 0; (function = function_at(k)); k++)
        if (!strcmp(function->name, name) || (function->alias && !strcmp(function->alias, name)))
            break;
    return function;
}
