#include "compiler/lower/builder.h"

#include "compiler/expr/algebra.h"
#include "compiler/lower/uses.h"

#include <stdlib.h>

// A node is "cut" when it gets a slot of its own; any other is computed afresh in each row that uses it.
// Costs are in additions. Sharing must save enough to pay for a slot: rows that merely tie keep one outline.
enum {
    SAVING_WORTH_A_SLOT = 160,
    COST_TOO_DEAR_TO_REPEAT = 200,
    COST_OF_A_ROW = 700,
    COST_OF_AN_INPUT = 3,
    TERMS_OF_A_ROW = 12, // a sum with more non-linear terms gets a row for each
    TERMS_OF_AN_INPUT = 32,
};

typedef struct Mark {
    Node *node;
    int root, rows, parents; // the last root to reach it; how many roots and how many nodes use it
    int cost, slot;
    int row, value;           // its number in that row's outline
    int output, contribution; // where it last stood as a whole term
} Mark;

typedef struct NonlinearTerm {
    Node *node;
    double factor;
} NonlinearTerm;

typedef struct Lowering {
    Builder *builder;
    int stamp, roots;
    LIST(Mark) marks;
    Ints order; // of marks, operands first
    Rows rows;
    LIST(NonlinearTerm) parts; // a stack of sums' non-linear terms
    Ints words, last_term;
    int row, values, stage; // of the row being outlined
    RowNodes nodes;         // kept only if the graph has labels
} Lowering;

static Mark *mark_of(const Lowering *lowering, const Node *node) { return &lowering->marks.at[node->tag]; }

static bool is_long_sum(const Node *node) {
    int count = 0;
    for (int k = 0; node->operation == OP_SUM && k < node->count; k++)
        count += node_of(node->operand[k])->form != 0 && !node_of(node->operand[k])->pinned;
    return count > TERMS_OF_A_ROW;
}

static void count_uses(Lowering *lowering, Node *node, int root) {
    if (node->stamp == lowering->stamp) {
        Mark *mark = mark_of(lowering, node);
        mark->parents++;
        mark->rows += mark->root != root;
        mark->root = root;
        return;
    }
    node->stamp = lowering->stamp;
    node->tag = lowering->marks.count;
    PUSH(lowering->marks, {.node = node, .root = root, .rows = 1, .parents = 1, .output = -1});
    bool split = is_long_sum(node);
    for (int k = 0; k < node->count; k++)
        if (!is_number(node->operand[k]))
            count_uses(lowering, node_of(node->operand[k]), split ? ++lowering->roots : root);
    PUSH(lowering->order, node->tag);
}

// `node` is what the slot will hold, or NULL.
static int new_slot(Lowering *lowering, const Node *node) {
    if (lowering->nodes.labels)
        PUSH(lowering->nodes.of_slot, node);
    PUSH(lowering->rows.initial, 0);
    PUSH(lowering->rows.stage, 0);
    PUSH(lowering->last_term, -1);
    return lowering->rows.initial.count - 1;
}

// Opens factor * e into the affine input under way, and pushes its non-linear terms. `own` is never taken as a slot.
static void collect(Lowering *lowering, RowInput *input, Expr e, double factor, const Node *own) {
    if (is_number(e)) {
        input->offset += factor * e.number;
        return;
    }
    Node *node = node_of(e);
    Rows *rows = &lowering->rows;
    int slot = node == own ? 0 : mark_of(lowering, node)->slot;
    if (slot && lowering->last_term.at[slot] >= input->first && lowering->last_term.at[slot] < rows->terms.count &&
        rows->terms.at[lowering->last_term.at[slot]].slot == slot) {
        rows->terms.at[lowering->last_term.at[slot]].factor += factor;
    } else if (slot) {
        lowering->last_term.at[slot] = rows->terms.count;
        PUSH(rows->terms, {slot, factor});
        input->count++;
        lowering->stage = rows->stage.at[slot] > lowering->stage ? rows->stage.at[slot] : lowering->stage;
    } else if (node->operation == OP_SUM || node->operation == OP_ATOM) {
        input->offset += factor * node->offset;
        for (int k = 0; k < node->count; k++)
            collect(lowering, input, node->operand[k], node->factor ? factor * node->factor[k] : factor, NULL);
    } else {
        PUSH(lowering->parts, {node, factor});
    }
}

static int outline_input(Lowering *lowering, RowInput input) {
    PUSH(lowering->rows.inputs, input);
    PUSH(lowering->words, input.count ? OUTLINE_VARYING : OUTLINE_DATA);
    return lowering->values++;
}

static int set_value(Lowering *lowering, Mark *mark, int value) {
    if (lowering->nodes.labels)
        PUSH(lowering->nodes.of_value, {mark->node, value});
    mark->row = lowering->row;
    return mark->value = value;
}

static int outline_value(Lowering *lowering, Expr e);

static int outline_operation(Lowering *lowering, const Node *node) {
    if (mark_of(lowering, node)->row == lowering->row)
        return mark_of(lowering, node)->value;
    int operand[MAX_OPERANDS];
    for (int k = 0; k < node->count; k++)
        operand[k] = outline_value(lowering, node->operand[k]);
    PUSH(lowering->words, node->operation);
    for (int k = 0; k < node->count; k++)
        PUSH(lowering->words, operand[k]);
    return set_value(lowering, mark_of(lowering, node), lowering->values++);
}

// The sum of value `affine` (if not -1) and parts[first] up to parts[end], put in an order that rows agree on.
static int outline_sum(Lowering *lowering, int affine, int first, int end) {
    for (int k = first + 1; k < end; k++)
        for (NonlinearTerm *at = &lowering->parts.at[k];
             at > &lowering->parts.at[first] && at[-1].node->form > at->node->form; at--) {
            NonlinearTerm moved = at[0];
            at[0] = at[-1];
            at[-1] = moved;
        }
    for (int k = first; k < end; k++) { // each part's node gives way to its value, for the words below
        NonlinearTerm part = lowering->parts.at[k];
        int value = outline_operation(lowering, part.node);
        if (fabs(part.factor) != 1) {
            int factor = outline_input(lowering, (RowInput){.offset = part.factor});
            PUSH(lowering->words, OP_MUL);
            PUSH(lowering->words, factor);
            PUSH(lowering->words, value);
            value = lowering->values++;
        }
        lowering->parts.at[k] = (NonlinearTerm){NULL, part.factor == -1 ? -1.0 - value : value};
    }
    if (affine < 0 && end - first == 1 && lowering->parts.at[first].factor >= 0)
        return (int)lowering->parts.at[first].factor;
    PUSH(lowering->words, OP_SUM);
    PUSH(lowering->words, end - first + (affine >= 0));
    for (int k = first - (affine >= 0); k < end; k++) {
        int signed_value = k < first ? affine : (int)lowering->parts.at[k].factor;
        PUSH(lowering->words, signed_value < 0 ? -1 : 1);
        PUSH(lowering->words, signed_value < 0 ? -1 - signed_value : signed_value);
    }
    return lowering->values++;
}

static int outline_value(Lowering *lowering, Expr e) {
    Mark *mark = is_number(e) ? NULL : mark_of(lowering, node_of(e));
    if (mark && mark->row == lowering->row)
        return mark->value;
    RowInput input = {.first = lowering->rows.terms.count};
    int first = lowering->parts.count;
    collect(lowering, &input, e, 1, NULL);
    int end = lowering->parts.count;
    int value = first == end || input.count || input.offset != 0 ? outline_input(lowering, input) : -1;
    if (end > first)
        value = outline_sum(lowering, value, first, end);
    lowering->parts.count = first;
    return mark ? set_value(lowering, mark, value) : value;
}

static void add_row(Lowering *lowering, int target, double weight, int first, int end) {
    Row row = {.target = target, .first_input = lowering->rows.inputs.count, .weight = weight};
    int line = 0;
    for (int k = first; k < end; k++)
        line = lowering->parts.at[k].node->line > line ? lowering->parts.at[k].node->line : line;
    if (end - first == 1) {
        row.weight *= lowering->parts.at[first].factor;
        lowering->parts.at[first].factor = 1;
    }
    lowering->row++;
    lowering->words.count = lowering->values = lowering->nodes.of_value.count = 0;
    outline_sum(lowering, -1, first, end);
    row.outlined = formulas_find(lowering->builder->formulas, lowering->words.at, lowering->words.count, line,
                                 lowering->builder->with_gradient);
    PUSH(lowering->rows.rows, row);
    if (lowering->nodes.labels)
        uses_note_row(&lowering->builder->program, &lowering->rows, &row, &lowering->nodes);
}

// Adds weight * e to a slot: its affine part as links, and the rest as rows.
static void fill(Lowering *lowering, int target, Expr e, double weight, const Node *own) {
    Rows *rows = &lowering->rows;
    RowInput affine = {.first = rows->terms.count};
    lowering->stage = 0;
    collect(lowering, &affine, e, 1, own);
    rows->initial.at[target] += weight * affine.offset;
    for (int k = affine.first; k < rows->terms.count; k++)
        PUSH(rows->links, {target, rows->terms.at[k].slot, weight * rows->terms.at[k].factor});
    rows->terms.count = affine.first;
    int count = lowering->parts.count, dear = 0;
    EACH (part, lowering->parts)
        dear += mark_of(lowering, part->node)->cost > COST_OF_A_ROW / 2;
    int size = count > TERMS_OF_A_ROW || dear ? 1 : count; // one outline for each, not one for each combination
    for (int first = 0; first < count; first += size)
        add_row(lowering, target, weight, first, first + size);
    lowering->parts.count = 0;
    if (lowering->stage >= rows->stage.at[target])
        rows->stage.at[target] = lowering->stage + 1;
}

static bool deserves_slot(Lowering *lowering, Mark *mark, bool is_operand) {
    const Node *node = mark->node;
    bool affine = node->operation == OP_SUM;
    int terms = 0;
    mark->cost = node->operation < OPERATION_COUNT ? operation_facts[node->operation].cost : COST_OF_AN_INPUT;
    for (int k = 0; k < node->count; k++) {
        const Mark *below = is_number(node->operand[k]) ? NULL : mark_of(lowering, node_of(node->operand[k]));
        bool inlined = below && !below->slot;
        mark->cost += inlined ? below->cost : node->operation == OP_SUM ? 0 : COST_OF_AN_INPUT;
        terms += inlined && below->node->operation == OP_SUM ? below->node->count : 1;
        affine = affine && (!inlined || below->node->form == 0);
    }
    if (node->pinned)
        return true;
    if (affine)
        return terms > TERMS_OF_AN_INPUT && (mark->rows > 2 || mark->parents > 4);
    if (is_operand && (is_long_sum(node) || mark->cost > COST_OF_A_ROW))
        return true;
    return (mark->rows - 1.0) * mark->cost >= SAVING_WORTH_A_SLOT ||
           (mark->parents > 1 && mark->cost > COST_TOO_DEAR_TO_REPEAT);
}

// Counts uses, and merges terms that are the same, which identical subjects give. Returns each term's weight.
static double *survey(Lowering *lowering) {
    Builder *builder = lowering->builder;
    double *weight = NEW(double, builder->pending.count);
    for (int k = 0; k < builder->pending.count; k++) {
        Contribution *each = &builder->pending.at[k];
        weight[k] = 1;
        if (is_number(each->term))
            continue;
        Node *node = node_of(each->term);
        if (!lowering->stamp)
            lowering->stamp = ++node->graph->stamp;
        if (node->stamp == lowering->stamp && mark_of(lowering, node)->output == each->output) {
            weight[k] = 0;
            weight[mark_of(lowering, node)->contribution]++;
            continue;
        }
        count_uses(lowering, node, ++lowering->roots);
        Mark *mark = mark_of(lowering, node);
        mark->output = each->output;
        mark->contribution = k;
        mark->parents--;
    }
    return weight;
}

static void fill_outputs(Lowering *lowering, const double *weight) {
    Builder *builder = lowering->builder;
    Rows *rows = &lowering->rows;
    int least = builder->pending.at[0].output, most = least, stage = 0;
    EACH (each, builder->pending) {
        least = each->output < least ? each->output : least;
        most = each->output > most ? each->output : most;
    }
    int *slot_of = NEW(int, most - least + 1);
    for (int k = 0; k < builder->pending.count; k++) {
        Contribution *each = &builder->pending.at[k];
        int *slot = &slot_of[each->output - least];
        if (!*slot) {
            *slot = new_slot(lowering, NULL);
            PUSH(rows->output, each->output);
            PUSH(rows->output_slot, *slot);
        }
        if (k < builder->sightings.count)
            lowering->nodes.sightings = builder->sightings.at[k];
        if (weight[k] > 0)
            fill(lowering, *slot, each->term, weight[k], NULL);
        stage = rows->stage.at[*slot] > stage ? rows->stage.at[*slot] : stage;
    }
    EACH (slot, rows->output_slot) // in one stage, so that their rows can share kernels
        rows->stage.at[*slot] = stage;
    FREE(slot_of);
}

void builder_flush(Builder *builder) {
    if (!builder->pending.count)
        return;
    Lowering lowering = {.builder = builder};
    double *weight = survey(&lowering);
    lowering.nodes.labels = lowering.marks.count ? lowering.marks.at->node->graph->labels : NULL;
    new_slot(&lowering, NULL);
    EACH (mark, lowering.marks)
        if (mark->node->operation == OP_VARIABLE) {
            mark->slot = new_slot(&lowering, mark->node);
            PUSH(lowering.rows.read, mark->node->variable);
        }
    EACH (each, lowering.order) {
        Mark *mark = &lowering.marks.at[*each];
        if (!mark->slot && deserves_slot(&lowering, mark, mark->parents > 0)) {
            mark->slot = new_slot(&lowering, mark->node);
            fill(&lowering, mark->slot, expr_of(mark->node), 1, mark->node);
            mark->row = 0;
        }
    }
    fill_outputs(&lowering, weight);
    rows_pack(&lowering.rows, &builder->program, builder->with_gradient);
    builder->pending.count = builder->sightings.count = 0;
    FREE(weight, lowering.marks.at, lowering.order.at, lowering.parts.at, lowering.words.at, lowering.last_term.at,
         lowering.nodes.of_slot.at, lowering.nodes.of_value.at);
}

// A density with a gradient is traced and added one cluster at a time, so what was last traced belongs to this term.
static void note_sightings(Builder *builder, Labels *labels) {
    while (builder->sightings.count < builder->pending.count)
        PUSH(builder->sightings, {0});
    PUSH(builder->sightings, labels->sightings);
    labels->sightings = (Sightings){0};
}

void builder_add(Builder *builder, int output, Expr term) {
    if (builder->with_gradient && !is_number(term) && node_of(term)->graph->labels)
        note_sightings(builder, node_of(term)->graph->labels);
    if (!equals(term, 0))
        PUSH(builder->pending, {output, term});
}

Program builder_finish(Builder *builder, int output_count) {
    builder_flush(builder);
    FREE(builder->pending.at, builder->sightings.at);
    Program program = builder->program;
    program.output_count = output_count;
    *builder = (Builder){0};
    return program;
}

Program program_of(Formulas *formulas, const Expr *outputs, int count) {
    Builder builder = {.formulas = formulas};
    for (int k = 0; k < count; k++)
        builder_add(&builder, k, outputs[k]);
    return builder_finish(&builder, count);
}

void program_weigh(const Program *program, double times) {
    EACH (segment, program->segments)
        for (const Stage *stage = segment->stage; stage < segment->stage + segment->stage_count; stage++)
            for (const Kernel *kernel = stage->kernel; kernel < stage->kernel + stage->kernel_count; kernel++)
                kernel->formula->work += times * (kernel->padded + 8) * kernel->formula->value.cost;
}
