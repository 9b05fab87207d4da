#include "analysis/advice/roles.h"

#include "base/order.h"
#include "compiler/model/module.h"
#include "data/labels.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

bool roles_name_is_among(const char *name, const char *words) {
    Text plain = {0};
    text_add(&plain, " ", 1);
    for (const char *c = name; *c; c++)
        if (isalnum((unsigned char)*c) || *c & 0x80)
            text_add(&plain, c, 1);
    text_add(&plain, " ", 1);
    bool found = strcasestr(words, plain.bytes) != NULL;
    text_free(&plain);
    return found;
}

// Beside a column of patients, a plain "id" may only number the rows. SUBJID may start again at each site.
const Datum *roles_subject(const Dataset *dataset, int rows) {
    static const char *const names[] = {
        " usubjid ",
        " subjid subject subj subjectid subjectno subjectnumber patient patientid patientno patientnumber patientnr "
        "patid patno "
        "patnr patnum ptid ptno pid participant participantid person personid individual mrn caseid recordid ",
        " id idno idnum "};
    for (int k = 0; k < LENGTH(names); k++)
        EACH (datum, dataset->data)
            if (datum->is_column && datum->size == rows && datum->kind != DATUM_LOGICAL &&
                roles_name_is_among(datum->name, names[k]))
                return datum;
    return NULL;
}

typedef struct Pair {
    double a, b;
} Pair;

static int by_pair(const void *first, const void *second) {
    const Pair *x = first, *y = second;
    return x->a != y->a ? (x->a > y->a) - (x->a < y->a) : (x->b > y->b) - (x->b < y->b);
}

int roles_count_pairs(const double *a, const double *b, int rows) {
    Pair *pairs = NEW(Pair, rows);
    int count = 0, repeats = 0;
    bool is_rising = true; // as most ids are, which saves sorting them
    for (int row = 0; row < rows; row++)
        if (!isnan(a[row])) {
            pairs[count] = (Pair){a[row], b && !isnan(b[row]) ? b[row] : -INFINITY};
            is_rising &= !count || by_pair(&pairs[count - 1], &pairs[count]) <= 0;
            count++;
        }
    if (!is_rising)
        order_items(pairs, count, sizeof *pairs, by_pair);
    for (int k = 1; k < count; k++)
        repeats += by_pair(&pairs[k - 1], &pairs[k]) == 0;
    FREE(pairs);
    return rows - repeats;
}

const Datum *roles_endpoint(const Dataset *dataset, const Datum *subject) {
    enum { MOST_ENDPOINTS = 12 };
    static const char usual[] = " paramcd param endpoint etype outcome type parameter ";
    int rows = subject->size;
    const Datum *found = NULL;
    EACH (datum, dataset->data) {
        bool is_usual = roles_name_is_among(datum->name, usual);
        bool is_few_words = datum->kind == DATUM_TEXT && datum->level_count <= MOST_ENDPOINTS && !datum->dating.kind;
        if (datum == subject || !datum->is_column || datum->size != rows || !(is_usual || (is_few_words && !found)))
            continue;
        int values = roles_count_pairs(datum->value, NULL, rows);
        if (values < 2 || values > MOST_ENDPOINTS || isnan(*datum->value) ||
            roles_count_pairs(subject->value, datum->value, rows) < rows)
            continue;
        if (!found || !roles_name_is_among(found->name, usual) || !strcasecmp(datum->name, "paramcd"))
            found = datum;
    }
    return found;
}

const char *roles_word(const Datum *column, double value) {
    if (isnan(value))
        return NULL;
    if (column->kind != DATUM_NUMBERS)
        return column->levels[(int)value - (column->kind == DATUM_TEXT)];
    int label = labels_find(column, value);
    return label < 0 ? NULL : column->labels.at[label].word;
}

const char *roles_test(Arena *arena, const Datum *column, double value) {
    const char *name = name_as_typed(arena, column->name);
    return column->kind == DATUM_NUMBERS ? arena_format(arena, "%s == %.15g", name, value)
                                         : arena_format(arena, "%s == \"%s\"", name, roles_word(column, value));
}

bool roles_word_means_censored(const char *word) {
    return word && (roles_name_is_among(word, " alive living 0living noevent eventfree ") ||
                    !strncasecmp(word, "censor", strlen("censor")));
}
