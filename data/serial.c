#include "data/serial.h"

#include "data/encoding.h"
#include "data/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// A workspace's functions and fitted models nest far deeper than data do.
enum { MAX_DEPTH = 1000, MAX_OBJECTS = 5000000, MAX_NAME_BYTES = 256 };

// The low byte of an item's flags.
typedef enum Type {
    SYMBOL = 1,
    PAIRLIST,
    CLOSURE,
    ENVIRONMENT,
    PROMISE,
    LANGUAGE,
    SPECIAL,
    BUILTIN,
    CHARACTERS,
    LOGICAL,
    INTEGER = 13,
    REAL,
    COMPLEX,
    STRING,
    DOTS,
    VECTOR = 19,
    EXPRESSION,
    BYTE_CODE,
    POINTER,
    WEAK_REFERENCE,
    RAW,
    S4,
    COMPACT = 238,
    PAIRLIST_WITH_ATTRIBUTES,
    LANGUAGE_WITH_ATTRIBUTES,
    BASE_ENVIRONMENT,
    EMPTY_ENVIRONMENT,
    CODE_REFERENCE,
    CODE_DEFINITION,
    PERSISTENT = 247,
    PACKAGE,
    NAMESPACE,
    BASE_NAMESPACE,
    MISSING_ARGUMENT,
    UNBOUND,
    GLOBAL_ENVIRONMENT,
    NIL,
    REFERENCE,
} Type;
enum { TYPE_BITS = 0xFF, HAS_ATTRIBUTES = 1 << 9, HAS_TAG = 1 << 10 };

// After a fault every read gives zero and every loop ends, so that callers need not check each.
typedef struct Input {
    Reader *reader;
    const char *at;
    bool is_ascii, has_failed;
    int depth, objects;
    LIST(char *) references; // the name of each symbol so far, and NULL for each environment or pointer
    Text raw, word;
} Input;

static void fail(Input *input, const char *cause) {
    if (!input->has_failed)
        reader_fail(input->reader, 0, "cannot read the R file (%s); save the data frame again, by itself", cause);
    input->has_failed = true;
}

static bool has_bytes(Input *input, double count) {
    if (count > (double)(input->reader->end - input->at))
        fail(input, "it is cut short");
    return !input->has_failed;
}

static uint64_t read_big_endian(Input *input, int bytes) {
    uint64_t bits = 0;
    for (bool is_there = has_bytes(input, bytes); is_there && bytes--;)
        bits = bits << 8 | (unsigned char)*input->at++;
    return bits;
}

// The ASCII form has an item on each line.
static const char *read_line(Input *input) {
    const char *start = input->at, *end = memchr(start, '\n', input->reader->end - start);
    if (!end)
        fail(input, "it is cut short");
    input->raw.length = 0;
    text_add(&input->raw, start, input->has_failed ? 0 : end - start);
    input->at = input->has_failed ? start : end + 1;
    return input->raw.bytes;
}

static double read_real(Input *input) {
    double value = 0;
    if (input->is_ascii) {
        const char *line = read_line(input), *end = line + input->raw.length;
        Number number = {NAN, NO_MARK};
        if (!number_is_missing(line, end) && number_scan(line, end, false, &number) != end)
            fail(input, "a number is not in decimals");
        return number.value;
    }
    uint64_t bits = read_big_endian(input, sizeof value);
    memcpy(&value, &bits, sizeof value);
    return value;
}

// R's missing integer is the lowest.
static int read_integer(Input *input) {
    if (!input->is_ascii)
        return (int32_t)read_big_endian(input, sizeof(int32_t));
    double value = read_real(input);
    return input->has_failed ? 0 : fabs(value) <= INT32_MAX ? (int)value : INT32_MIN;
}

// Every element takes a byte at least, so a length beyond the file's is damage.
static int read_length(Input *input) {
    int length = read_integer(input);
    if (length < 0 || length > MAX_ELEMENTS)
        fail(input, "it is damaged, or a vector is over the limit on elements");
    return has_bytes(input, length) ? length : 0;
}

// Undoes the escapes of the ASCII form in place: \n, \" and the like, and three octal digits for any other byte.
static void unescape(Text *text) {
    static const char letters[] = "ntvbrfa", meanings[] = "\n\t\v\b\r\f\a";
    char *to = text->bytes;
    for (const char *at = text->bytes; *at; to++) {
        bool is_escape = *at == '\\' && at[1];
        at += is_escape;
        int code = 0, digits = 0;
        for (; is_escape && digits < 3 && *at >= '0' && *at < '8'; digits++)
            code = 8 * code + *at++ - '0';
        const char *letter = is_escape && !digits ? strchr(letters, *at) : NULL;
        *to = (char)(digits ? code : letter ? meanings[letter - letters] : *at);
        at += !digits;
    }
    text->length = to - text->bytes;
}

// Leaves the characters in input->word. Returns false for a missing string.
static bool read_characters(Input *input) {
    int length = read_integer(input);
    if (length < -1)
        fail(input, "it is damaged");
    if (length == -1 || !has_bytes(input, length))
        return false;
    if (input->is_ascii) {
        read_line(input);
        unescape(&input->raw);
        encoding_tidy(input->raw.bytes, input->raw.length, &input->word);
    } else {
        encoding_tidy(input->at, length, &input->word);
        input->at += length;
    }
    return true;
}

static bool read_string(Input *input) {
    if ((read_integer(input) & TYPE_BITS) != CHARACTERS)
        fail(input, "it is damaged");
    return read_characters(input);
}

static void read_flagged(Input *input, int flags, Literal *literal);
static void read_item(Input *input, Literal *literal) { read_flagged(input, read_integer(input), literal); }

static void skip_items(Input *input, int count) {
    while (count-- > 0 && !input->has_failed) {
        Literal literal = {0};
        read_item(input, &literal);
        literal_free(&literal);
    }
}

static bool is_pair(int flags) {
    Type type = flags & TYPE_BITS;
    return type == PAIRLIST || type == CLOSURE || type == PROMISE || type == LANGUAGE || type == DOTS;
}

// Each pair has a value, perhaps a name, and the rest of the list.
static void read_pairs(Input *input, int flags, Literal *list) {
    list->type = (flags & TYPE_BITS) == PAIRLIST ? MEMBERS : NOT_DATA;
    for (; is_pair(flags) && !input->has_failed; flags = read_integer(input)) {
        Literal tag = {0}, member = {0};
        skip_items(input, (flags & HAS_ATTRIBUTES) != 0);
        if (flags & HAS_TAG)
            read_item(input, &tag);
        read_item(input, &member);
        FREE(member.name);
        member.name = memory_string(tag.name ? tag.name : "");
        PUSH(list->members, member);
        literal_free(&tag);
    }
    if ((flags & TYPE_BITS) != NIL) {
        Literal rest = {0};
        read_flagged(input, flags, &rest);
        literal_free(&rest);
    }
}

static void read_attributes(Input *input, Literal *literal) {
    Literal list = {0};
    int flags = read_integer(input);
    if (is_pair(flags))
        read_flagged(input, flags, &list);
    else if ((flags & TYPE_BITS) != NIL)
        fail(input, "it is damaged");
    EACH (member, list.members)
        PUSH(literal->attributes, *member);
    list.members.count = 0;
    literal_free(&list);
}

static double read_element(Input *input, Type type, Words *words) {
    if (type == REAL)
        return read_real(input);
    if (type == STRING)
        return read_string(input) ? (double)words_index(words, input->word.bytes, input->word.length) : NAN;
    int value = read_integer(input);
    return value == INT32_MIN ? NAN : type == LOGICAL ? (double)(value != 0) : (double)value;
}

static void read_vector(Input *input, Type type, Literal *literal) {
    literal->type = type == STRING ? STRINGS : type == LOGICAL ? LOGICALS : NUMBERS;
    for (int left = read_length(input); left > 0 && !input->has_failed; left--)
        PUSH(literal->values, read_element(input, type, &literal->words));
}

static void read_list(Input *input, Literal *list) {
    int length = read_length(input);
    list->type = MEMBERS;
    for (int i = 0; i < length && !input->has_failed; i++) {
        Literal member = {0};
        read_item(input, &member);
        FREE(member.name); // a symbol's, and not the member's
        member.name = NULL;
        PUSH(list->members, member);
    }
}

static void skip_bytes(Input *input) {
    int length = read_length(input);
    for (int i = 0; input->is_ascii && i < length; i++)
        read_line(input);
    input->at += input->is_ascii ? 0 : length;
}

// as.character() of numbers is saved as the numbers.
static void spell_numbers(const Literal *numbers, Literal *literal) {
    Text word = {0};
    literal->type = STRINGS;
    EACH (value, numbers->values) {
        word.length = 0;
        text_print(&word, "%.15g", *value);
        PUSH(literal->values, isnan(*value) ? NAN : (double)words_index(&literal->words, word.bytes, word.length));
    }
    text_free(&word);
}

// The state of a sequence is its length, its first value and its step.
static void fill_sequence(Input *input, const Doubles *state, Literal *literal) {
    if (state->count != 3 || !(state->at[0] >= 0) || !isfinite(state->at[1] + state->at[2]))
        fail(input, "it is damaged");
    input->has_failed = input->has_failed || !reader_imply(input->reader, state->at[0], 0);
    literal->type = NUMBERS;
    for (int i = 0; !input->has_failed && i < state->at[0]; i++)
        PUSH(literal->values, state->at[1] + i * state->at[2]);
}

// Since R 3.5 a vector may be saved as the name of a class and a state from which that class makes it.
static void read_compact(Input *input, Literal *literal) {
    Literal class = {0}, state = {0};
    int flags = read_integer(input);
    if ((flags & TYPE_BITS) != PAIRLIST)
        fail(input, "it is damaged");
    skip_items(input, (flags & HAS_ATTRIBUTES) != 0);
    read_item(input, &class);
    skip_items(input, 1); // its package and type
    read_item(input, &state);
    const char *name = class.name ? class.name : "";
    Literal *first = state.members.count ? state.members.at : NULL;
    if (!strncmp(name, "compact_", strlen("compact_"))) {
        fill_sequence(input, &state.values, literal);
    } else if (first && !strcmp(name, "deferred_string")) {
        spell_numbers(first, literal);
    } else if (first && !strncmp(name, "wrap_", strlen("wrap_"))) {
        *literal =
            (Literal){.type = first->type, .values = first->values, .words = first->words, .members = first->members};
        *first = (Literal){.name = first->name, .attributes = first->attributes};
    }
    read_attributes(input, literal);
    literal_free(&class);
    literal_free(&state);
}

static bool descend(Input *input) {
    if (++input->depth > MAX_DEPTH || ++input->objects > MAX_OBJECTS)
        fail(input, "its objects are past the limit on their nesting or their number");
    return !input->has_failed;
}

// The calls among a compiled function's constants have a form of their own, in which parts can be shared.
static void skip_code_call(Input *input, int type) {
    for (; !input->has_failed; type = read_integer(input)) {
        if (type == CODE_REFERENCE) {
            read_integer(input);
            return;
        }
        if (type == CODE_DEFINITION) {
            read_integer(input);
            type = read_integer(input);
        }
        bool has_attributes = type == LANGUAGE_WITH_ATTRIBUTES || type == PAIRLIST_WITH_ATTRIBUTES;
        skip_items(input, 1 + has_attributes); // a name, or if this is no pair the item itself
        if (!has_attributes && type != LANGUAGE && type != PAIRLIST)
            return;
        if (descend(input))
            skip_code_call(input, read_integer(input));
        input->depth--;
    }
}

static void skip_code(Input *input) {
    skip_items(input, 1);
    for (int left = descend(input) ? read_length(input) : 0; left > 0 && !input->has_failed; left--) {
        int type = read_integer(input);
        if (type == BYTE_CODE)
            skip_code(input);
        else
            skip_code_call(input, type);
    }
    input->depth--;
}

static char *shortened_name(const char *name) {
    size_t length = strnlen(name, MAX_NAME_BYTES);
    return memcpy(NEW(char, length + 1), name, length);
}

// A symbol is written out once, and then referred to by its place.
static void read_symbol(Input *input, int flags, Literal *literal) {
    if ((flags & TYPE_BITS) == SYMBOL)
        PUSH(input->references, memory_string(read_string(input) ? input->word.bytes : ""));
    int place = (flags & TYPE_BITS) == SYMBOL ? input->references.count : flags >> 8 ? flags >> 8 : read_integer(input);
    if (place < 1 || place > input->references.count)
        fail(input, "it is damaged");
    else if (input->references.at[place - 1])
        literal->name = shortened_name(input->references.at[place - 1]);
}

// Returns whether attributes may follow.
static bool skip_other(Input *input, Type type) {
    if (type == ENVIRONMENT || type == POINTER || type == WEAK_REFERENCE || (type >= PERSISTENT && type <= NAMESPACE))
        PUSH(input->references, NULL);
    switch (type) {
    case ENVIRONMENT: // whether it is locked; then its parent, frame, hash table and attributes
        read_integer(input);
        skip_items(input, 4);
        return false;
    case PERSISTENT:
    case PACKAGE:
    case NAMESPACE:
        read_integer(input);
        skip_items(input, read_length(input));
        return false;
    case COMPLEX:
        for (int left = 2 * read_length(input); left > 0 && !input->has_failed; left--)
            read_real(input);
        return true;
    case BYTE_CODE:
        read_integer(input);
        skip_code(input);
        return true;
    case SPECIAL:
    case BUILTIN:
    case CHARACTERS: read_characters(input); return true;
    case EXPRESSION: skip_items(input, read_length(input)); return true;
    case POINTER: skip_items(input, 2); return true;
    case RAW: skip_bytes(input); return true;
    case WEAK_REFERENCE:
    case S4: return true;
    default:
        if (type != BASE_ENVIRONMENT && type != EMPTY_ENVIRONMENT && type < BASE_NAMESPACE)
            fail(input, "it is damaged");
        return false;
    }
}

// The bit64 package keeps whole numbers in the bits of doubles. R's NA is a NaN with a payload, which data must not
// have.
static void finish_numbers(Literal *literal) {
    bool is_whole = literal_has_class(literal, "integer64");
    EACH (value, literal->values) {
        int64_t whole = 0;
        memcpy(&whole, value, sizeof whole);
        *value = is_whole ? (whole == INT64_MIN ? NAN : (double)whole) : isnan(*value) ? NAN : *value;
    }
}

static void read_flagged(Input *input, int flags, Literal *literal) {
    Type type = flags & TYPE_BITS;
    bool may_have_attributes = false;
    literal->type = NOT_DATA;
    if (!descend(input)) {
        input->depth--;
        return;
    }
    if (is_pair(flags)) {
        read_pairs(input, flags, literal);
    } else if (type == SYMBOL || type == REFERENCE) {
        read_symbol(input, flags, literal);
    } else if (type == COMPACT) {
        read_compact(input, literal);
    } else if (type == LOGICAL || type == INTEGER || type == REAL || type == STRING) {
        read_vector(input, type, literal);
        may_have_attributes = true;
    } else if (type == VECTOR) {
        read_list(input, literal);
        may_have_attributes = true;
    } else {
        may_have_attributes = skip_other(input, type);
    }
    if (may_have_attributes && flags & HAS_ATTRIBUTES)
        read_attributes(input, literal);
    if (type == REAL)
        finish_numbers(literal);
    literal->is_scalar = literal->values.count == 1;
    input->depth--;
}

bool serial_parse(Reader *reader, const char *start, Literal *literal) {
    Input input = {reader, start, .is_ascii = *start == 'A'};
    read_line(&input);
    int version = read_integer(&input);
    read_integer(&input); // the release that wrote it,
    read_integer(&input); // and the oldest that can read it
    if (version != 2 && version != 3)
        fail(&input, "its version is not 2 or 3");
    if (version == 3)
        read_characters(&input); // the writer's encoding
    read_item(&input, literal);
    EACH (name, input.references)
        FREE(*name);
    FREE(input.references.at);
    text_free(&input.raw);
    text_free(&input.word);
    return !input.has_failed;
}
