#include "data/labels.h"

#include "base/order.h"
#include "data/words.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void labels_add(Datum *datum, double code, const char *word) {
    if (word && *word && !isnan(code))
        PUSH(datum->labels, {code, memory_string(word)});
}

int labels_find(const Datum *datum, double code) {
    if (!datum->labels.count || isnan(code))
        return -1;
    const Label *found = bsearch(&code, datum->labels.at, datum->labels.count, sizeof(Label), ascending);
    return found ? (int)(found - datum->labels.at) : -1;
}

// Of two labels for one code, the search finds only one, so the other goes too.
void labels_drop_unused(Datum *datum) {
    if (!datum->labels.count)
        return;
    bool *is_used = NEW(bool, datum->labels.count + 1); // the first stands for no label
    for (int i = 0; i < datum->size; i++)
        is_used[labels_find(datum, datum->value[i]) + 1] = true;
    int kept = 0;
    for (int k = 0; k < datum->labels.count; k++)
        if (is_used[k + 1])
            datum->labels.at[kept++] = datum->labels.at[k];
        else
            FREE(datum->labels.at[k].word);
    datum->labels.count = kept;
    FREE(is_used);
}

void labels_clear(Datum *datum) {
    EACH (label, datum->labels)
        FREE(label->word);
    FREE(datum->labels.at);
    memset(&datum->labels, 0, sizeof datum->labels);
}

void labels_settle(Datum *datum) {
    if (!datum->labels.count)
        return;
    order_items(datum->labels.at, datum->labels.count, sizeof(Label), ascending);
    labels_drop_unused(datum);
    Words seen = {0};
    EACH (label, datum->labels) { // two codes with one word must still be told apart
        int known = seen.list.count;
        if (words_index(&seen, label->word, strlen(label->word)) == known)
            continue;
        Text word = {0};
        text_print(&word, "%s (%.15g)", label->word, label->code);
        FREE(label->word);
        label->word = word.bytes;
    }
    words_free(&seen);
}

bool labels_cover(const Datum *datum) {
    for (int i = 0; datum->labels.count && i < datum->size; i++)
        if (!isnan(datum->value[i]) && labels_find(datum, datum->value[i]) < 0)
            return false;
    return datum->labels.count > 0;
}
