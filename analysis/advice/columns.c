// Columns that are valid, and probably not what was meant.
#include "analysis/advice/slips.h"

#include "data/encoding.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

// A constant column, or leading columns that add up to one, as the indicators of a factor's every level do.
static bool has_intercept(const Value *x) {
    int rows = x->dim[0];
    double *total = NEW(double, rows);
    bool found = false;
    for (const Expr *column = value_elements(x); !found && column < value_elements(x) + x->size; column += rows) {
        int constant = 0, ones = 0;
        for (int i = 0; i < rows; i++) {
            constant += same(column[i], column[0]) && !equals(column[0], 0);
            ones += (total[i] += column[i].number) == 1;
        }
        found = constant == rows || ones == rows;
    }
    FREE(total);
    return found;
}

// An input's default says whether the script expects an intercept in it.
void advise_on_intercepts(const Model *model) {
    Module *module = model->module;
    for (const Statement *input = module->script->inputs; input; input = input->next) {
        const Value *x = &model->bindings->value[input->left->symbol];
        bool wants = input->right && term_is_call(input->right, "design");
        if ((!wants && !(input->right && term_is_call(input->right, "contrasts"))) || x->rank != 2 || x->dim[0] < 2 ||
            has_intercept(x) == wants)
            continue;
        module_warn(module, "intercept", input->left->span,
                    wants ? "'%s' has no intercept, which this script expects, so the covariates must do its work\n"
                            "put them in design(), as in --let '%s = design(a, b)'"
                          : "'%s' has an intercept, and so has this script: the data cannot tell the two apart\n"
                            "put the covariates in contrasts(), as in --let '%s = contrasts(a, b)'",
                    input->left->name, input->left->name);
    }
}

static bool sounds_missing(const char *word) {
    static const char *const words[] = {"n/a",  "#n/a", "na",      "nan",     "null",  "missing", "?",     "n.a.",
                                        "<na>", "--",   "#value!", "#div/0!", "#ref!", "#name?",  "#num!", "#null!"};
    for (int k = 0; k < LENGTH(words); k++)
        if (!strcasecmp(word, words[k]))
            return true;
    return false;
}

// A word without its capitals and accents, and without the marks that change no meaning. Those between digits do, as
// in 1.5, and so do signs, as in ER+ and ER-.
static char *skeleton_of(const char *word) {
    Text bare = {0};
    text_add(&bare, "", 0);
    for (const char *at = word; *at;) {
        int code = 0, size = encoding_decode(at, strlen(at), &code);
        const char *next = at + (size ? size : 1);
        bool is_in_number = isdigit((unsigned char)*next) && (at == word || isdigit((unsigned char)at[-1]));
        bool is_hyphen = code == '-' && at > word && isalpha((unsigned char)at[-1]) && isalnum((unsigned char)*next);
        code = encoding_unaccented(code);
        if (!is_hyphen && (is_in_number || code > 0x7F || !strchr(" \t\n.,;:_'\"`*?!", code)))
            encoding_add(&bare, code < 0x80 ? tolower(code) : code);
        at = next;
    }
    return bare.bytes;
}

// One letter wrong, lost, added or swapped, well inside a word: not as in "Drug A" and "Drug B", or "II" and "III".
static bool is_typing_slip(const char *usual, const char *rare) {
    enum { SHORTEST_WORD = 4 };
    if (text_distance(usual, rare) != 1)
        return false;
    size_t at = 0;
    while (usual[at] && tolower((unsigned char)usual[at]) == tolower((unsigned char)rare[at]))
        at++;
    size_t first = at, end = at;
    while (first && isalpha((unsigned char)usual[first - 1]))
        first--;
    while (isalpha((unsigned char)usual[end]))
        end++;
    bool is_other_ending = end == at + 1 && strlen(usual) == strlen(rare);
    bool is_suffix = end == at && tolower((unsigned char)rare[at]) != tolower((unsigned char)rare[at - (at > 0)]);
    return end - first >= SHORTEST_WORD && !is_other_ending && !is_suffix && !isdigit((unsigned char)usual[at]) &&
           !isdigit((unsigned char)rare[at]) && strspn(usual + first, "IVX") < end - first;
}

static bool look_alike(const Datum *column, const int *rows_with, int a, int b) {
    enum { RARER = 5 }; // times, for one to be a slip for the other
    char *one = skeleton_of(column->levels[a]), *other = skeleton_of(column->levels[b]);
    bool are_alike = *one && !strcmp(one, other);
    FREE(one, other);
    int usual = rows_with[a] > rows_with[b] ? a : b, rare = a + b - usual;
    return are_alike ||
           (rows_with[usual] >= RARER * rows_with[rare] && is_typing_slip(column->levels[usual], column->levels[rare]));
}

static void check_words(Module *module, const Datum *column) {
    int *rows_with = NEW(int, column->level_count);
    for (int row = 0; row < column->size; row++)
        if (!isnan(column->value[row]))
            rows_with[(int)column->value[row] - 1]++;
    for (int k = 0; k < column->level_count; k++) {
        const char *word = column->levels[k];
        int rows = rows_with[k];
        if (rows && sounds_missing(word))
            module_warn(
                module, "odd_words", (Span){0},
                "\"%s\" counts as a value of '%s', in %d row%s of %s\nif it means missing, write NA or leave the "
                "cell empty",
                word, column->name, rows, rows == 1 ? "" : "s", column->file);
        for (int j = 0; rows && j < k; j++)
            if (rows_with[j] && look_alike(column, rows_with, j, k))
                module_warn(
                    module, "odd_words", (Span){0},
                    "\"%s\" and \"%s\" count as different values of '%s', in %d and %d rows of %s\nif they mean "
                    "the same, spell them alike",
                    column->levels[j], word, column->name, rows_with[j], rows, column->file);
    }
    FREE(rows_with);
}

void advise_on_words(Module *module, const Dataset *dataset) {
    enum { MOST_LEVELS = 100 }; // more are identifiers, which may well differ by case alone
    Names used = bind_used_columns(module, dataset);
    EACH (name, used) {
        const Datum *column = dataset_find(dataset, *name);
        if (column->kind == DATUM_TEXT && column->level_count <= MOST_LEVELS)
            check_words(module, column);
    }
    FREE(used.at);
}
