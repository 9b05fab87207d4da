#include "compiler/emit/wording.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_EXPRESSION = 64, LONGEST_MADE_NAME = 28 };

static Wording empty_wording(Arena *arena, const Formula *formula, const Tape *tape) {
    return (Wording){formula, tape, TAKE(arena, Word, formula->input_count + tape->length), .scope = {arena, NULL}};
}

Wording wording_plain(Arena *arena, const Formula *formula, const Tape *tape) {
    Wording wording = empty_wording(arena, formula, tape);
    wording.is_plain = true;
    for (int k = 0; k < formula->input_count; k++)
        wording.word[k].name = !formula->effect_count      ? arena_format(arena, "x%d", k)
                               : k < formula->effect_count ? arena_format(arena, "effect%d", k + 1)
                                                           : arena_format(arena, "c%d", k + 1 - formula->effect_count);
    for (int k = 0; k < tape->length; k++)
        if (tape->code[k].operation != OP_LITERAL)
            wording.word[formula->input_count + k].name = arena_format(arena, "t%d", k);
    return wording;
}

// If theta is exp(x), then x is log_theta.
static void label_operands(Wording *wording) {
    for (int place = wording_places(wording) - 1; place >= wording->formula->input_count; place--) {
        const Instruction *step = wording_step(wording, place);
        const NodeLabel *label = wording->word[place].label;
        Word *operand = &wording->word[step->operand[0]];
        Relative relative = step->operation == OP_EXP        ? RELATIVE_LOG
                            : step->operation == OP_LOGISTIC ? RELATIVE_LOGIT
                            : step->operation == OP_NEG      ? RELATIVE_MINUS
                                                             : RELATIVE_SELF;
        if (label && relative != RELATIVE_SELF && !operand->label)
            operand->label = label->relative[relative];
    }
}

// Two more of a lifetime's curves follow from its log survival function.
static const NodeLabel *curve_from(Operation operation, const NodeLabel *operand) {
    static const NodeLabel survival = {.name = "survival", .meaning = "S(t), the chance of lasting past the time"};
    static const NodeLabel minus_cdf = {.name = "minus_cdf", .meaning = "S(t) - 1, which is -F(t)"};
    if (!operand || operand->rank == RANK_SCRIPT || strcmp(operand->name, "log_survival") != 0)
        return NULL;
    return operation == OP_EXP ? &survival : operation == OP_EXPM1 ? &minus_cdf : NULL;
}

// For a value that the script has no word for: "sqrt_tau", or else "product1".
static const char *made_name(Wording *wording, int place) {
    static const char *const nouns[OPERATION_COUNT] = {
        [OP_ADD] = "sum", [OP_SUB] = "sum", [OP_MUL] = "product", [OP_MUL0] = "product", [OP_DIV] = "quotient"};
    Arena *arena = wording->scope.arena;
    const Instruction *step = wording_step(wording, place);
    const Word *first = &wording->word[step->operand[0]],
               *last = &wording->word[step->operand[operand_count(step) - 1]];
    const char *name = NULL,
               *noun = nouns[step->operation] ? nouns[step->operation] : operation_facts[step->operation].name;
    if (operand_count(step) == 1 && first->name)
        name = arena_format(arena, "%s_%s", noun, first->name);
    else if ((step->operation == OP_MUL || step->operation == OP_MUL0) && first->name && last->name)
        name = arena_format(arena, "%s_times_%s", first->name, last->name);
    if (name && strlen(name) <= LONGEST_MADE_NAME)
        return name;
    return arena_format(arena, nouns[step->operation] ? "%s%d" : "%s_%d", noun, ++wording->unnamed);
}

static void label_results(Wording *wording) {
    for (int place = wording->formula->input_count; place < wording_places(wording); place++) {
        const Instruction *step = wording_step(wording, place);
        Word *word = &wording->word[place], *operand = &wording->word[step->operand[0]];
        if (!word->label && step->operation == OP_NEG && operand->label)
            word->label = operand->label->relative[RELATIVE_MINUS];
        if (!word->label)
            word->label = curve_from(step->operation, operand->label);
        if (word->label)
            word->wanted = word->label->name;
    }
}

Wording wording_of_use(Mentions *mentions, const Use *use) {
    const Formula *formula = &use->outlined->formula;
    Wording wording = empty_wording(mentions->arena, formula, &formula->value);
    TapePlace *place = formulas_places(use->outlined, false);
    for (int value = 0; value < use->outlined->length; value++)
        if (place[value].value >= 0 && use->label[value])
            wording.word[place[value].value].label = use->label[value];
    label_operands(&wording);
    for (int k = 0; k < formula->input_count; k++) {
        InputWords input = input_words(mentions, use, k, wording.word[k].label);
        wording.word[k] =
            (Word){input.name, c_name(&wording.scope, input.name), input.formula, input.label, input.is_constant};
    }
    label_results(&wording);
    for (int value = 0; value < use->outlined->length; value++) { // in the inputs' order: cumhaz_2 is from log_cumhaz_2
        int at = place[value].value;
        if (at >= 0 && !wording.word[at].name && wording.word[at].label &&
            wording_step(&wording, at)->operation != OP_NEG)
            wording.word[at].name = c_name(&wording.scope, wording.word[at].wanted);
    }
    FREE(place);
    Word *result = &wording.word[wording.tape->result[0]];
    result->wanted = result->wanted ? result->wanted : "value";
    wording_name_shared(&wording, NULL);
    return wording;
}

Wording wording_of_gradient(const Wording *of_value, Outlined *outlined) {
    Wording wording = empty_wording(of_value->scope.arena, of_value->formula, &of_value->formula->gradient);
    wording.scope = of_value->scope;
    wording.unnamed = of_value->unnamed;
    memcpy(wording.word, of_value->word, wording.formula->input_count * sizeof(Word));
    TapePlace *from = formulas_places(outlined, false), *to = formulas_places(outlined, true);
    for (int value = 0; value < outlined->length; value++)
        if (from[value].value >= 0 && to[value].value >= 0)
            wording.word[to[value].value] = of_value->word[from[value].value];
    label_results(&wording);
    for (int value = 0; value < outlined->length; value++) {
        Word *derivative = to[value].derivative < 0 ? NULL : &wording.word[to[value].derivative];
        const char *name = derivative ? wording.word[to[value].value].name : NULL;
        if (name && !derivative->wanted && !derivative->name)
            derivative->wanted = arena_format(wording.scope.arena, "d_%s", name);
    }
    FREE(from, to);
    return wording;
}

void wording_name_shared(Wording *wording, const int *loop) {
    int places = wording_places(wording);
    int *reads = NEW(int, places);
    for (int k = 0; k < wording->tape->result_count; k++)
        reads[wording->tape->result[k]]++;
    for (int place = places - 1; place >= 0; place--) {
        const Instruction *step = wording_step(wording, place);
        for (int k = 0; k < operand_count(step); k++) {
            // A change of sign is written out at each use, and so reads its operand that often.
            int times = step->operation == OP_NEG ? reads[place] : 1;
            reads[step->operand[k]] += loop && loop[step->operand[k]] != loop[place] ? 2 : times;
        }
    }
    for (int place = wording->formula->input_count; place < places; place++) {
        Word *word = &wording->word[place];
        Operation operation = wording_step(wording, place)->operation;
        if (word->name || operation == OP_LITERAL || operation == OP_NEG)
            continue;
        if (reads[place] > 1 || strlen(wording_definition(wording, place, AS_C)) > LONGEST_EXPRESSION)
            word->name = c_name(&wording->scope, word->wanted ? word->wanted : made_name(wording, place));
    }
    FREE(reads);
}

typedef enum Binding { BINDS_AS_COMPARISON = 1, BINDS_AS_SUM, BINDS_AS_PRODUCT, BINDS_AS_SIGN, BINDS_AS_NAME } Binding;

typedef struct Infix {
    const char *sign;
    Binding binding;
    bool is_c; // else C writes it as a call
} Infix;

static Infix infix_of(Operation operation, Notation notation) {
    static const Infix infixes[OP_LITERAL + 1] = {
        [OP_ADD] = {"+", BINDS_AS_SUM, true},           [OP_SUB] = {"-", BINDS_AS_SUM, true},
        [OP_MUL] = {"*", BINDS_AS_PRODUCT, true},       [OP_DIV] = {"/", BINDS_AS_PRODUCT, true},
        [OP_NEG] = {"-", BINDS_AS_SIGN, true},          [OP_MUL0] = {"*", BINDS_AS_PRODUCT, false},
        [OP_LESS] = {"<", BINDS_AS_COMPARISON, false},  [OP_AT_MOST] = {"<=", BINDS_AS_COMPARISON, false},
        [OP_EQUAL] = {"==", BINDS_AS_COMPARISON, false}};
    Infix infix = infixes[operation];
    return infix.sign && (infix.is_c || notation == AS_FORMULA) ? infix : (Infix){NULL, BINDS_AS_NAME, false};
}

// Rounding depends on the order of operations, so brackets keep exactly the tape's.
static const char *bracketed(const Wording *wording, int place, Notation notation, Binding least) {
    const char *text = wording_value(wording, place, notation);
    bool is_loose =
        !wording->word[place].name && infix_of(wording_step(wording, place)->operation, notation).binding < least;
    return is_loose ? arena_format(wording->scope.arena, "(%s)", text) : text;
}

static const char *literal(Arena *arena, double value, Notation notation) {
    if (notation == AS_FORMULA)
        return arena_format(arena, "%.4g", value);
    if (!isfinite(value))
        return isnan(value) ? "lanes_of(LANES_NAN)" : value > 0 ? "lanes_of(LANES_INF)" : "lanes_of(-LANES_INF)";
    const char *digits = arena_format(arena, "%.15g", value);
    return arena_format(arena, "lanes_of(%s)",
                        strtod(digits, NULL) == value ? digits : arena_format(arena, "%.17g", value));
}

const char *wording_definition(const Wording *wording, int place, Notation notation) {
    Arena *arena = wording->scope.arena;
    const Instruction *step = wording_step(wording, place);
    if (step->operation == OP_LITERAL)
        return literal(arena, step->literal, notation);
    Infix infix = infix_of(step->operation, notation);
    if (step->operation == OP_NEG)
        return arena_format(arena, "-%s", bracketed(wording, step->operand[0], notation, BINDS_AS_NAME));
    if (infix.sign)
        return arena_format(arena, "%s %s %s", bracketed(wording, step->operand[0], notation, infix.binding),
                            infix.sign, bracketed(wording, step->operand[1], notation, infix.binding + 1));
    const OperationFacts *facts = &operation_facts[step->operation];
    const char *operands = wording_value(wording, step->operand[0], notation);
    for (int k = 1; k < facts->operands; k++)
        operands = arena_format(arena, "%s, %s", operands, wording_value(wording, step->operand[k], notation));
    if (notation == AS_C && !facts->has_vector_form)
        return arena_format(arena, "lanes_call(call, %d /* %s */, %d, (Lanes[]){%s})", step->operation, facts->name,
                            facts->operands, operands);
    return arena_format(arena, "%s%s(%s)", notation == AS_C ? "lanes_" : "", facts->name, operands);
}

const char *wording_value(const Wording *wording, int place, Notation notation) {
    if (notation == AS_FORMULA && wording->word[place].is_constant)
        return wording->word[place].formula;
    return wording->word[place].name ? wording->word[place].name : wording_definition(wording, place, notation);
}
