#include "compiler/lower/formulas.h"

#include "base/hash.h"
#include "compiler/expr/differentiate.h"
#include "compiler/expr/walk.h"

#include <stdlib.h>
#include <string.h>

typedef struct Writer {
    LIST(Instruction) code;
    NodeMap place;
    int inputs;
} Writer;

static int instruct(Writer *writer, Instruction instruction) {
    PUSH(writer->code, instruction);
    return writer->inputs + writer->code.count - 1;
}

static int binary(Writer *writer, Operation operation, int a, int b) {
    return instruct(writer, (Instruction){operation, {a, b}, 0});
}

static int place_of(Writer *writer, Expr e) {
    if (!is_number(e))
        return (int)node_map_find(&writer->place, node_of(e))->number;
    for (int k = 0; k < writer->code.count; k++)
        if (writer->code.at[k].operation == OP_LITERAL && writer->code.at[k].literal == e.number)
            return writer->inputs + k;
    return instruct(writer, (Instruction){OP_LITERAL, {0}, e.number});
}

static int write_sum(Writer *writer, const Node *sum) {
    int total = sum->offset != 0 ? place_of(writer, number(sum->offset)) : -1;
    for (int negative = 0; negative < 2; negative++) // terms that are subtracted come last, to save a negation
        for (int k = 0; k < sum->count; k++) {
            double factor = sum->factor[k];
            if ((factor == -1) != negative)
                continue;
            int term = place_of(writer, sum->operand[k]);
            if (fabs(factor) != 1)
                term = binary(writer, OP_MUL, place_of(writer, number(factor)), term);
            if (total >= 0)
                total = binary(writer, negative ? OP_SUB : OP_ADD, total, term);
            else
                total = negative ? binary(writer, OP_NEG, term, 0) : term;
        }
    return total;
}

// `places`, unless NULL, is set to where each node stands on the tape.
static Tape write_tape(Arena *arena, int inputs, const Expr *result, int result_count, NodeMap *places) {
    Writer writer = {.inputs = inputs};
    Nodes order = walk_nodes(result, result_count);
    EACH (each, order) {
        const Node *node = *each;
        int place = node->variable;
        if (node->operation == OP_SUM) {
            place = write_sum(&writer, node);
        } else if (node->operation != OP_VARIABLE) {
            Instruction instruction = {.operation = node->operation};
            for (int k = 0; k < node->count; k++)
                instruction.operand[k] = place_of(&writer, node->operand[k]);
            place = instruct(&writer, instruction);
        }
        node_map_put(&writer.place, node, number(place));
    }
    Tape tape = {.result = TAKE(arena, int, result_count), .result_count = result_count};
    for (int k = 0; k < result_count; k++)
        tape.result[k] = place_of(&writer, result[k]);
    tape.code = TAKE(arena, Instruction, writer.code.count);
    EACH (instruction, writer.code) {
        tape.code[tape.length++] = *instruction;
        tape.cost += instruction->operation == OP_LITERAL ? 0 : operation_facts[instruction->operation].cost;
    }
    FREE(order.at);
    FREE(writer.code.at);
    if (places)
        *places = writer.place;
    else
        node_map_free(&writer.place);
    return tape;
}

// Rebuilds the outline's values as expressions in its inputs, exactly as written, and lists the inputs that vary.
static Exprs read_outline(Graph *graph, Outlined *outlined, Exprs *varying) {
    Formula *formula = &outlined->formula;
    Expr *value = NEW(Expr, outlined->length);
    int count = formula->input_count = formula->effect_count = 0;
    for (const int *word = outlined->word; word < outlined->word + outlined->length; count++) {
        int head = *word++;
        if (head < 0) {
            formula->effect_count += head <= OUTLINE_EFFECT;
            value[count] = graph_variable(graph, formula->input_count, ANY_REAL);
            if ((formula->varies[formula->input_count++] = head == OUTLINE_VARYING))
                PUSH(*varying, value[count]);
        } else if (head == OP_SUM) {
            Sum sum = {0};
            for (int terms = *word++; terms > 0; terms--, word += 2)
                sum_add(&sum, word[0], value[word[1]]);
            value[count] = sum_finish(&sum);
        } else {
            Expr operand[MAX_OPERANDS];
            for (int k = 0; k < operation_facts[head].operands; k++)
                operand[k] = value[*word++];
            value[count] = graph_node(head, operation_facts[head].operands, operand);
        }
    }
    return (Exprs){value, count, outlined->length};
}

static Tape write_gradient(Arena *arena, int inputs, Expr value, const Exprs *varying, NodeMap *places) {
    Expr *result = NEW(Expr, varying->count + 1);
    result[0] = value;
    differentiate(value, varying->at, varying->count, result + 1);
    Tape tape = write_tape(arena, inputs, result, varying->count + 1, places);
    FREE(result);
    return tape;
}

static Tape write_slopes(Arena *arena, const Formula *formula, Expr value, const Expr *effects) {
    int d = formula->effect_count, count = 1 + d;
    Expr *result = NEW(Expr, 1 + d + d * d);
    result[0] = value;
    differentiate(value, effects, d, result + 1);
    for (int i = 0; i < d; count += ++i)
        differentiate(result[1 + i], effects, i + 1, result + count);
    Tape tape = write_tape(arena, formula->input_count, result, count, NULL);
    FREE(result);
    return tape;
}

static void attach(Formula *formula, const CompiledKernel *compiled) {
    for (; compiled && compiled->value; compiled++)
        if (compiled->key == formula->key) {
            formula->value.compiled = compiled->value;
            formula->gradient.compiled = compiled->gradient;
        }
}

static void write_tapes(Formulas *formulas, Outlined *outlined, bool with_gradient) {
    Formula *formula = &outlined->formula;
    Graph graph = {0};
    Exprs varying = {0};
    Exprs values = read_outline(&graph, outlined, &varying);
    Expr value = values.at[values.count - 1];
    if (*outlined->word == OUTLINE_CLIMBED)
        formula->value = write_slopes(&formulas->arena, formula, value, values.at);
    else if (!formula->value.result_count)
        formula->value = write_tape(&formulas->arena, formula->input_count, &value, 1, NULL);
    if (with_gradient)
        formula->gradient = write_gradient(&formulas->arena, formula->input_count, value, &varying, NULL);
    attach(formula, formulas->compiled);
    FREE(varying.at, values.at);
    graph_clear(&graph);
}

static int place_if_any(const NodeMap *places, Expr e) {
    const Expr *place = is_number(e) ? NULL : node_map_find(places, node_of(e));
    return place ? (int)place->number : -1;
}

// Writing a tape again gives the same tape, so nothing need be kept from the first time.
TapePlace *formulas_places(Outlined *outlined, bool with_gradient) {
    Graph graph = {0};
    Exprs varying = {0}, values = read_outline(&graph, outlined, &varying);
    Expr result = values.at[values.count - 1];
    NodeMap places = {0};
    if (with_gradient)
        write_gradient(&graph.arena, outlined->formula.input_count, result, &varying, &places);
    else
        write_tape(&graph.arena, outlined->formula.input_count, &result, 1, &places);
    TapePlace *found = NEW(TapePlace, outlined->length);
    for (int k = 0; k < outlined->length; k++) {
        Expr derivative = number(0);
        found[k].value = k < values.count ? place_if_any(&places, values.at[k]) : -1;
        if (with_gradient && found[k].value >= 0)
            differentiate(result, &values.at[k], 1, &derivative);
        found[k].derivative = place_if_any(&places, derivative);
    }
    node_map_free(&places);
    FREE(varying.at, values.at);
    graph_clear(&graph);
    return found;
}

Outlined *formulas_find(Formulas *formulas, const int *word, int length, int line, bool with_gradient) {
    unsigned long long key = 0xCBF29CE484222325ULL;
    for (int k = 0; k < length; k++) {
        key = (key ^ (unsigned)word[k]) * HASH_GOLDEN;
        key ^= key >> 31;
    }
    Outlined **bucket = &formulas->buckets[key % LENGTH(formulas->buckets)], *found = *bucket;
    while (found && (found->length != length || memcmp(found->word, word, length * sizeof *word) != 0))
        found = found->chain;
    if (!found) {
        found = TAKE(&formulas->arena, Outlined, 1);
        *found = (Outlined){{.key = key, .varies = TAKE(&formulas->arena, bool, length), .line = line},
                            memcpy(TAKE(&formulas->arena, int, length), word, length * sizeof *word),
                            length,
                            formulas->all.count,
                            *bucket};
        *bucket = found;
        PUSH(formulas->all, found);
    }
    if (!(with_gradient ? found->formula.gradient : found->formula.value).result_count)
        write_tapes(formulas, found, with_gradient);
    return found;
}

void formulas_attach(Formulas *formulas, const CompiledKernel *compiled) {
    formulas->compiled = compiled;
    EACH (outlined, formulas->all)
        attach(&(*outlined)->formula, compiled);
}

void formulas_free(Formulas *formulas) {
    arena_free(&formulas->arena);
    FREE(formulas->all.at);
    *formulas = (Formulas){0};
}
