#include "compiler/expr/labels.h"

#include "base/hash.h"

#include <stdlib.h>

// Arithmetic on data leaves no node, and a sum is opened inside the next one. So both are remembered by what they hold.
typedef struct Remembered {
    uint64_t key;     // a number's bits, or the hash of a sum's terms
    uint64_t is, log; // the data that have this value, and those whose log has it
    const Node *sum;
    bool is_used;
} Remembered;

static Remembered *place_for(const Labels *labels, uint64_t key) {
    size_t at = (key ^ key >> 32) * HASH_GOLDEN >> 32;
    while (labels->table[at &= labels->capacity - 1].is_used && labels->table[at].key != key)
        at++;
    return &labels->table[at];
}

static Remembered recall(const Labels *labels, uint64_t key) {
    return labels->count ? *place_for(labels, key) : (Remembered){0};
}

static Remembered *remember(Labels *labels, uint64_t key) {
    enum { FIRST_CAPACITY = 256 };
    if (2 * labels->count >= labels->capacity) {
        Remembered *old = labels->table;
        size_t old_capacity = labels->capacity;
        labels->capacity = old_capacity ? 2 * old_capacity : FIRST_CAPACITY;
        labels->table = NEW(Remembered, labels->capacity);
        for (size_t k = 0; k < old_capacity; k++)
            if (old[k].is_used)
                *place_for(labels, old[k].key) = old[k];
        FREE(old);
    }
    Remembered *entry = place_for(labels, key);
    labels->count += !entry->is_used;
    entry->is_used = true;
    entry->key = key;
    return entry;
}

static uint64_t key_of_number(double value) { return number(value + 0.0).bits; } // adding 0 turns -0 into 0

static uint64_t key_of_terms(const Node *sum, double sign) {
    uint64_t key = 0;
    for (int k = 0; k < sum->count; k++) {
        key = (key ^ node_of(sum->operand[k])->id) * HASH_GOLDEN;
        key = (key ^ key >> 32 ^ key_of_number(sign * sum->factor[k])) * HASH_GOLDEN;
        key ^= key >> 32;
    }
    return key;
}

NodeLabel *label_find(Vocabulary *vocabulary, const void *key, int kind) {
    NodeLabel **bucket = &vocabulary->buckets[(uintptr_t)key % LABEL_BUCKETS], *label = *bucket;
    while (label && (label->key != key || label->kind != kind))
        label = label->chain;
    if (!label) {
        label = TAKE(vocabulary->arena, NodeLabel, 1);
        *label = (NodeLabel){.key = key, .kind = kind, .chain = *bucket};
        *bucket = label;
    }
    return label;
}

NodeLabel *label_relative(Vocabulary *vocabulary, NodeLabel *label, Relative relative) {
    static const struct {
        const char *before, *after, *meaning;
    } words[RELATIVE_COUNT] = {
        [RELATIVE_MINUS] = {"minus_", "", NULL},
        [RELATIVE_LOG] = {"log_", "", NULL},
        [RELATIVE_LOGIT] = {"logit_", "", NULL},
        [RELATIVE_RESIDUAL] = {"", "_residual", "a known number minus"},
        [RELATIVE_SHIFTED] = {"shifted_", "", "a known number plus"},
        [RELATIVE_SCALED] = {"scaled_", "", "a known number times"},
        [RELATIVE_FREE] = {"free_", "", "the coordinate by which the block moves"},
    };
    if (relative == RELATIVE_SELF)
        return label;
    if (!label->relative[relative]) {
        Arena *arena = vocabulary->arena;
        NodeLabel *made = label->relative[relative] = TAKE(arena, NodeLabel, 1);
        made->name = arena_format(arena, "%s%s%s", words[relative].before, label->name, words[relative].after);
        if (words[relative].meaning)
            made->meaning = arena_format(arena, "%s %s", words[relative].meaning, label->name);
        made->rank = relative != RELATIVE_FREE && label->rank == RANK_SCRIPT ? RANK_LIBRARY : RANK_DERIVED;
        made->relative[RELATIVE_MINUS] = relative == RELATIVE_MINUS ? label : NULL;
    }
    return label->relative[relative];
}

static NodeNote note_of(const Labels *labels, const Node *node) {
    return node->id < labels->notes.count ? labels->notes.at[node->id] : (NodeNote){0};
}

static void offer_to_number(Labels *labels, double value, NodeLabel *label) {
    Vocabulary *vocabulary = labels->vocabulary;
    if (!label->datum && vocabulary->data_count < MOST_DATA) {
        label->datum = 1ULL << vocabulary->data_count;
        vocabulary->data[vocabulary->data_count++] = label;
    }
    remember(labels, key_of_number(value))->is |= label->datum;
    if (value > 0)
        remember(labels, key_of_number(log(value)))->log |= label->datum;
}

void labels_offer(Labels *labels, Expr e, NodeLabel *label) {
    if (is_number(e)) {
        offer_to_number(labels, e.number, label);
        return;
    }
    const Node *node = node_of(e);
    const NodeLabel *held = note_of(labels, node).label;
    if (node->id >= labels->notes.count || (held && held->rank >= label->rank))
        return;
    labels->notes.at[node->id].label = label;
    if (node->operation == OP_SUM && node->count > 1)
        remember(labels, key_of_terms(node, 1))->sum = node;

    // The simplifier takes signs, logs and logits apart, so what is under them needs a name too.
    bool is_negation = node->operation == OP_SUM && node->count == 1 && node->offset == 0 && node->factor[0] == -1;
    Relative inner = is_negation                      ? RELATIVE_MINUS
                     : node->operation == OP_EXP      ? RELATIVE_LOG
                     : node->operation == OP_LOGISTIC ? RELATIVE_LOGIT
                                                      : RELATIVE_SELF;
    if (inner != RELATIVE_SELF)
        labels_offer(labels, node->operand[0], label_relative(labels->vocabulary, label, inner));
}

NodeLabel *labels_of(const Labels *labels, const Node *node) {
    NodeLabel *label = note_of(labels, node).label;
    if (label || node->operation != OP_SUM)
        return label;
    const Node *alike = recall(labels, key_of_terms(node, 1)).sum;
    if (alike)
        return label_relative(labels->vocabulary, note_of(labels, alike).label, RELATIVE_SHIFTED);
    const Node *opposite = recall(labels, key_of_terms(node, -1)).sum;
    if (!opposite)
        return NULL;
    label = note_of(labels, opposite).label;
    bool has_own_name = label->rank != RANK_SCRIPT && node->offset == -opposite->offset;
    return label_relative(labels->vocabulary, label, has_own_name ? RELATIVE_MINUS : RELATIVE_RESIDUAL);
}

// The label of a node's only unknown operand, or NULL.
static NodeLabel *label_of_operand(const Labels *labels, const Node *node) {
    const Node *operand = NULL;
    for (int k = 0; k < node->count; k++) {
        if (is_number(node->operand[k]) || node_of(node->operand[k]) == operand)
            continue;
        if (operand)
            return NULL;
        operand = node_of(node->operand[k]);
    }
    NodeLabel *label = operand ? labels_of(labels, operand) : NULL;
    if (label || !operand || operand->operation != OP_SUM || operand->count != 1 || operand->offset != 0)
        return label;
    label = labels_of(labels, node_of(operand->operand[0]));
    Relative relative = operand->factor[0] == -1 ? RELATIVE_MINUS : RELATIVE_SCALED;
    return label ? label_relative(labels->vocabulary, label, relative) : NULL;
}

NodeLabel *labels_describe(const Labels *labels, const Node *node) {
    NodeLabel *label = labels_of(labels, node);
    if (label)
        return label;
    Vocabulary *vocabulary = labels->vocabulary;
    NodeLabel *operand = node->operation < OPERATION_COUNT ? label_of_operand(labels, node) : NULL;
    if (operand && node->operation == OP_LOG)
        return label_relative(vocabulary, operand, RELATIVE_LOG);
    label = label_find(vocabulary, operand, node->operation);
    const char *operation = node->operation < OPERATION_COUNT ? operation_facts[node->operation].name : "sum";
    if (!label->name && operand) {
        label->name = arena_format(vocabulary->arena, "%s_%s", operation, operand->name);
        label->meaning = arena_format(vocabulary->arena, "computed once, by %s, from %s", operation,
                                      operand->meaning ? operand->meaning : operand->name);
    } else if (!label->name) {
        label->name = arena_format(vocabulary->arena, "shared_%s", operation);
        label->meaning = "a term that is computed once, before this kernel runs";
    }
    return label;
}

int labels_statement(const Labels *labels, const Node *node) { return note_of(labels, node).statement; }

Origins labels_origins(const Labels *labels, double value) {
    Remembered plain = recall(labels, key_of_number(value)), negated = recall(labels, key_of_number(-value));
    return (Origins){{plain.is, negated.is, plain.log, negated.log}};
}

void labels_note_node(Labels *labels, const Node *node) {
    while (labels->notes.count < node->id) // those from before labels were kept
        PUSH(labels->notes, {0});
    PUSH(labels->notes, labels->describe(labels->context, node));
}

void labels_forget(Labels *labels) {
    FREE(labels->notes.at, labels->table);
    *labels = (Labels){.vocabulary = labels->vocabulary, .describe = labels->describe, .context = labels->context};
}
