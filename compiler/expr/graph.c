#include "compiler/expr/graph.h"

#include "base/hash.h"
#include "compiler/expr/labels.h"
#include "compiler/expr/range.h"

#include <stdlib.h>
#include <string.h>

static uint64_t mix(uint64_t hash, uint64_t word) {
    hash = (hash ^ word) * HASH_GOLDEN;
    return hash ^ hash >> 29;
}

static void rehash(Graph *graph) {
    int count = graph->bucket_count ? 4 * graph->bucket_count : 256;
    Node **buckets = NEW(Node *, count);
    for (int b = 0; b < graph->bucket_count; b++)
        for (Node *node = graph->buckets[b], *next; node; node = next) {
            next = node->chain;
            node->chain = buckets[node->hash & (count - 1)];
            buckets[node->hash & (count - 1)] = node;
        }
    FREE(graph->buckets);
    graph->buckets = buckets;
    graph->bucket_count = count;
}

// Affine parts have form 0, since a kernel takes any of them as one input. A sum's form ignores its terms' order.
static uint32_t form_of(const Node *node) {
    uint64_t form = node->operation == OP_SUM || node->operation == OP_VARIABLE ? 0 : node->operation + 1;
    for (int k = 0; k < node->count; k++) {
        const Node *operand = is_number(node->operand[k]) ? NULL : node_of(node->operand[k]);
        uint64_t part = !operand || operand->pinned ? 0 : operand->form;
        form = node->operation == OP_SUM ? form + part : mix(form, part);
    }
    return (uint32_t)form;
}

typedef struct Key {
    Operation operation;
    int variable, count;
    const Expr *operand;
    const double *factor;
    double offset;
} Key;

static bool matches(const Node *node, const Key *key) {
    if (node->operation != key->operation || node->variable != key->variable || node->count != key->count ||
        node->offset != key->offset)
        return false;
    for (int k = 0; k < key->count; k++)
        if (node->operand[k].bits != key->operand[k].bits || (key->factor && node->factor[k] != key->factor[k]))
            return false;
    return true;
}

static Expr intern(Graph *graph, const Key *key, Range range) {
    uint64_t hash = mix(mix(key->operation, key->variable), number(key->offset + 0.0).bits);
    for (int k = 0; k < key->count; k++)
        hash = mix(hash, key->operand[k].bits + (key->factor ? 31 * number(key->factor[k]).bits : 0));
    if (graph->node_count >= graph->bucket_count)
        rehash(graph);
    Node **bucket = &graph->buckets[hash & (graph->bucket_count - 1)];
    for (Node *node = *bucket; node; node = node->chain)
        if (node->hash == (uint32_t)hash && matches(node, key))
            return expr_of(node);

    Node *node = arena_take(&graph->arena, 1, sizeof *node + key->count * sizeof(Expr) * (key->factor ? 2 : 1));
    *node = (Node){.graph = graph,
                   .chain = *bucket,
                   .operation = key->operation,
                   .id = graph->node_count++,
                   .count = key->count,
                   .variable = key->variable,
                   .line = graph->line,
                   .hash = (uint32_t)hash,
                   .mask = key->count ? 0 : variable_bit(key->variable),
                   .offset = key->offset};
    if (key->factor)
        node->factor = memcpy(node->operand + key->count, key->factor, key->count * sizeof(double));
    for (int k = 0; k < key->count; k++) {
        node->operand[k] = key->operand[k];
        node->mask |= mask_of(key->operand[k]);
    }
    node->range = key->count ? range_derive(node) : range;
    node->form = form_of(node);
    *bucket = node;
    if (graph->labels)
        labels_note_node(graph->labels, node);
    return expr_of(node);
}

Expr graph_variable(Graph *graph, int variable, Range range) {
    return intern(graph, &(Key){.operation = OP_VARIABLE, .variable = variable}, range);
}

Expr graph_node(Operation operation, int count, const Expr *operand) {
    int k = 0;
    while (k < count - 1 && is_number(operand[k]))
        k++;
    return intern(node_of(operand[k])->graph, &(Key){.operation = operation, .count = count, .operand = operand},
                  ANY_REAL);
}

Expr graph_sum(double offset, int count, const Expr *term, const double *factor) {
    return intern(node_of(term[0])->graph, &(Key){OP_SUM, 0, count, term, factor, offset}, ANY_REAL);
}

Expr graph_pin(Expr e) {
    if (!is_number(e) && node_of(e)->operation != OP_VARIABLE)
        node_of(e)->pinned = true;
    return e;
}

void graph_clear(Graph *graph) {
    arena_free(&graph->arena);
    FREE(graph->buckets);
    if (graph->labels)
        labels_forget(graph->labels);
    *graph = (Graph){.labels = graph->labels};
}

static struct NodeEntry *entry_for(const NodeMap *map, const Node *node) {
    size_t at = mix(0, node->id);
    while (map->entry[at &= map->capacity - 1].node && map->entry[at].node != node)
        at++;
    return &map->entry[at];
}

Expr *node_map_find(const NodeMap *map, const Node *node) {
    struct NodeEntry *entry = map->count ? entry_for(map, node) : NULL;
    return entry && entry->node ? &entry->value : NULL;
}

Expr node_map_put(NodeMap *map, const Node *node, Expr value) {
    if (2 * map->count >= map->capacity) {
        NodeMap larger = {.count = map->count, .capacity = map->capacity ? 4 * map->capacity : 32};
        larger.entry = NEW(struct NodeEntry, larger.capacity);
        for (int k = 0; k < map->capacity; k++)
            if (map->entry[k].node)
                *entry_for(&larger, map->entry[k].node) = map->entry[k];
        FREE(map->entry);
        *map = larger;
    }
    struct NodeEntry *entry = entry_for(map, node);
    map->count += !entry->node;
    *entry = (struct NodeEntry){node, value};
    return value;
}

void node_map_free(NodeMap *map) {
    FREE(map->entry);
    *map = (NodeMap){0};
}
