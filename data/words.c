#include "data/words.h"

#include "base/order.h"
#include "data/encoding.h"
#include "data/number.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

// FNV-1a.
uint64_t words_hash(const char *bytes, size_t length) {
    uint64_t hash = 0xCBF29CE484222325;
    for (size_t i = 0; i < length; i++)
        hash = (hash ^ (unsigned char)bytes[i]) * 0x100000001B3;
    return hash;
}

static int *find_slot(const Words *words, const char *bytes, size_t length) {
    uint64_t hash = words_hash(bytes, length);
    for (size_t i = hash ^ hash >> 32;; i++) {
        int *slot = &words->slot[i & (words->slot_count - 1)];
        const char *word = *slot ? words->list.at[*slot - 1] : NULL;
        if (!word || (!strncmp(word, bytes, length) && !word[length]))
            return slot;
    }
}

int words_index(Words *words, const char *bytes, size_t length) {
    if (words->slot_count <= 2 * (size_t)words->list.count) {
        FREE(words->slot);
        words->slot_count = words->slot_count ? 2 * words->slot_count : 16;
        words->slot = NEW(int, words->slot_count);
        for (int i = 0; i < words->list.count; i++)
            *find_slot(words, words->list.at[i], strlen(words->list.at[i])) = i + 1;
    }
    int *slot = find_slot(words, bytes, length);
    if (!*slot) {
        PUSH(words->list, memcpy(NEW(char, length + 1), bytes, length));
        *slot = words->list.count;
    }
    return *slot - 1;
}

int words_find(const Words *words, const char *word) {
    return words->slot_count ? *find_slot(words, word, strlen(word)) - 1 : -1;
}

void words_free(Words *words) {
    EACH (word, words->list)
        FREE(*word);
    FREE(words->list.at);
    FREE(words->slot);
    *words = (Words){0};
}

// Compared in this order, each over the whole word.
enum { BY_LETTER, BY_ACCENT, BY_CASE, WEIGHTS };

static void weigh(const char **at, int weight[WEIGHTS]) {
    static const char punctuation[] = "\t\n _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$";
    enum { SYMBOLS = 0x100, LETTERS = 0x10000 };
    int code = 0, size = encoding_decode(*at, 4, &code);
    *at += size ? size : 1;
    int base = encoding_unaccented(code);
    bool upper = (base >= 'A' && base <= 'Z') || (base >= 0x391 && base <= 0x3A9) || (base >= 0x410 && base < 0x430);
    int lower = upper ? base + 32 : base;
    const char *mark = base < 0x80 ? strchr(punctuation, base) : NULL;
    bool symbol = (base >= 0x80 && base < 0xC0) || (base >= 0x2000 && base < 0x2C00);
    weight[BY_LETTER] = mark ? (int)(mark - punctuation) : (symbol ? SYMBOLS : LETTERS) + lower;
    weight[BY_ACCENT] = base == code ? 0 : code + (!upper ? 0 : code < 0x100 ? 32 : 1);
    weight[BY_CASE] = upper;
}

// Orders as R does in an English locale: by letters, then by accents, then lower case first.
static int compare(const char *a, const char *b) {
    int order[WEIGHTS] = {0}, bytes = strcmp(a, b);
    while (*a && *b && !order[BY_LETTER]) {
        if (*a == *b && (unsigned char)*a < 0x80) {
            a++, b++;
            continue;
        }
        int left[WEIGHTS], right[WEIGHTS];
        weigh(&a, left);
        weigh(&b, right);
        for (int i = 0; i < WEIGHTS; i++)
            order[i] = order[i] ? order[i] : left[i] - right[i];
    }
    if (!order[BY_LETTER])
        order[BY_LETTER] = !*b - !*a;
    for (int i = 0; i < WEIGHTS; i++)
        if (order[i])
            return order[i];
    return bytes;
}

static const char *const answers[][2] = {{"false", "true"}, {"no", "yes"}, {"f", "t"}};

bool words_are_logical(const char *no, const char *yes) {
    for (int i = 0; i < LENGTH(answers); i++)
        if (!strcasecmp(no, answers[i][0]) && !strcasecmp(yes, answers[i][1]))
            return true;
    return false;
}

void words_make_logical(Datum *datum, const char *no, const char *yes) {
    datum->kind = DATUM_LOGICAL;
    datum->level_count = 2;
    datum->levels = NEW(char *, 2);
    datum->levels[0] = memory_string(no);
    datum->levels[1] = memory_string(yes);
}

static bool try_logical(const Words *words, const char *no, const char *yes, Datum *datum, int *code) {
    const char *spelling[2] = {0};
    for (int i = 0; i < words->list.count; i++) {
        code[i] = !strcasecmp(words->list.at[i], yes);
        if (!code[i] && strcasecmp(words->list.at[i], no) != 0)
            return false;
        spelling[code[i]] = spelling[code[i]] ? spelling[code[i]] : words->list.at[i];
    }
    // An answer that nobody gave takes the capitals of the other.
    char absent[8] = {0};
    const char *given = words->list.at[0], *other = code[0] ? no : yes;
    for (int i = 0; other[i]; i++)
        absent[i] = (char)(isupper((unsigned char)given[i > 0]) ? toupper(other[i]) : other[i]);
    if (!no[1] && !(spelling[0] && spelling[1]))
        return false; // F alone is more likely a sex
    words_make_logical(datum, spelling[0] ? spelling[0] : absent, spelling[1] ? spelling[1] : absent);
    return true;
}

static int find_stray(const Words *words, const Datum *datum) {
    bool *is_number = NEW(bool, words->list.count);
    for (int i = 0; i < words->list.count; i++) {
        const char *word = words->list.at[i], *end = word + strlen(word);
        is_number[i] = number_scan(word, end, true, &(Number){0}) == end;
    }
    int stray = -1, surplus = 0;
    for (int i = 0; i < datum->size; i++)
        if (!isnan(datum->value[i])) {
            bool number = is_number[(int)datum->value[i]];
            surplus += number ? 1 : -1;
            stray = stray < 0 && !number ? i : stray;
        }
    FREE(is_number);
    return surplus >= 0 ? stray : -1;
}

static int by_word(const void *a, const void *b) { return compare(**(char **const *)a, **(char **const *)b); }

static void make_text(Words *words, Datum *datum, int *code) {
    int count = words->list.count;
    char ***sorted = NEW(char **, count);
    for (int i = 0; i < count; i++)
        sorted[i] = &words->list.at[i];
    order_items(sorted, count, sizeof *sorted, by_word);
    datum->kind = DATUM_TEXT;
    datum->stray = find_stray(words, datum);
    datum->level_count = count;
    datum->levels = NEW(char *, count);
    for (int i = 0; i < count; i++) {
        datum->levels[i] = *sorted[i];
        *sorted[i] = NULL;
        code[sorted[i] - words->list.at] = i + 1;
    }
    FREE(sorted);
}

void words_to_levels(Words *words, Datum *datum) {
    if (!words->list.count)
        return;
    int *code = NEW(int, words->list.count);
    bool is_logical = false;
    for (int i = 0; i < LENGTH(answers) && !is_logical; i++)
        is_logical = try_logical(words, answers[i][0], answers[i][1], datum, code);
    if (!is_logical)
        make_text(words, datum, code);
    for (int i = 0; i < datum->size; i++)
        if (!isnan(datum->value[i]))
            datum->value[i] = code[(int)datum->value[i]];
    FREE(code);
    words_free(words);
}
