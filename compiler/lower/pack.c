// Groups loose rows into kernels, and lays out each input as columns.
#include "base/order.h"
#include "compiler/lower/rows.h"

#include <stdlib.h>
#include <string.h>

// A slot that one row in this many reads gets a column of factors; rarer slots are fetched by index.
enum { DENSE_SHARE = 6 };
// In additions: the fixed cost of starting a kernel, an instruction or an input, and the cost of a link.
enum { KERNEL_OVERHEAD = 100, STEP_OVERHEAD = 14, LINK_COST = 4 };

typedef struct SlotUse {
    int count, column; // `column` is -1 for a uniform slot and -2 for a sparse one
    double factor;
    bool varies;
} SlotUse;

typedef struct Packer {
    const Rows *rows;
    Arena *arena;
    SlotUse *use;
    Ints used;
    double cost;
} Packer;

static void *kept(Arena *arena, const void *items, int count, size_t size) {
    void *copy = arena_take(arena, count, size);
    return count ? memcpy(copy, items, count * size) : copy;
}

// The padding repeats the last row.
static const RowInput *input_at(const Packer *packer, const Row *row, const Kernel *kernel, int at, int input) {
    return &packer->rows->inputs.at[row[at < kernel->rows ? at : kernel->rows - 1].first_input + input];
}

static bool survey_input(Packer *packer, const Row *row, const Kernel *kernel, int input) {
    bool offsets_vary = false;
    for (int at = 0; at < kernel->rows; at++) {
        const RowInput *in = input_at(packer, row, kernel, at, input);
        offsets_vary = offsets_vary || in->offset != input_at(packer, row, kernel, 0, input)->offset;
        for (int k = in->first; k < in->first + in->count; k++) {
            const SlotTerm *term = &packer->rows->terms.at[k];
            SlotUse *use = &packer->use[term->slot];
            if (!use->count++) {
                PUSH(packer->used, term->slot);
                use->factor = term->factor;
            }
            use->varies = use->varies || use->factor != term->factor;
        }
    }
    return offsets_vary;
}

static void classify_slots(Packer *packer, const Kernel *kernel, Affine *affine) {
    int room = 0;
    EACH (slot, packer->used)
        room += packer->use[*slot].count * DENSE_SHARE >= kernel->rows;
    *affine = (Affine){.uniform_slot = TAKE(packer->arena, int, room),
                       .uniform_factor = TAKE(packer->arena, double, room),
                       .dense_slot = TAKE(packer->arena, int, room)};
    EACH (slot, packer->used) {
        SlotUse *use = &packer->use[*slot];
        use->column = -2;
        if (use->count == kernel->rows && !use->varies) {
            use->column = -1;
            affine->uniform_slot[affine->uniform_count] = *slot;
            affine->uniform_factor[affine->uniform_count++] = use->factor;
        } else if (use->count * DENSE_SHARE >= kernel->rows && use->count > 1) {
            affine->dense_slot[use->column = affine->dense_count++] = *slot;
        }
    }
}

static Affine pack_input(Packer *packer, const Row *row, const Kernel *kernel, int input) {
    const SlotTerm *terms = packer->rows->terms.at;
    Affine affine = {0};
    bool offsets_vary = survey_input(packer, row, kernel, input);
    classify_slots(packer, kernel, &affine);
    for (int at = 0; at < kernel->rows; at++) {
        const RowInput *in = input_at(packer, row, kernel, at, input);
        int sparse = 0;
        for (int k = in->first; k < in->first + in->count; k++)
            sparse += packer->use[terms[k].slot].column == -2;
        affine.sparse_count = sparse > affine.sparse_count ? sparse : affine.sparse_count;
    }
    size_t padded = kernel->padded;
    affine.offset = offsets_vary ? 0 : input_at(packer, row, kernel, 0, input)->offset;
    affine.constant = offsets_vary ? TAKE(packer->arena, double, padded) : NULL;
    affine.dense_factor = TAKE(packer->arena, double, padded *affine.dense_count);
    affine.sparse_factor = TAKE(packer->arena, double, padded *affine.sparse_count);
    affine.sparse_slot = TAKE(packer->arena, int, padded *affine.sparse_count);
    for (int at = 0; at < kernel->padded; at++) {
        const RowInput *in = input_at(packer, row, kernel, at, input);
        if (affine.constant)
            affine.constant[at] = in->offset;
        for (int k = in->first, sparse = 0; k < in->first + in->count; k++) {
            int column = packer->use[terms[k].slot].column;
            if (column >= 0)
                affine.dense_factor[column * padded + at] = terms[k].factor;
            if (column == -2) {
                affine.sparse_factor[sparse * padded + at] = terms[k].factor;
                affine.sparse_slot[sparse++ * padded + at] = terms[k].slot;
            }
        }
    }
    EACH (slot, packer->used)
        packer->use[*slot] = (SlotUse){0};
    packer->used.count = 0;
    packer->cost += STEP_OVERHEAD + (double)padded * (0.5 + 0.5 * affine.dense_count + 2 * affine.sparse_count);
    return affine;
}

static Kernel pack_kernel(Packer *packer, const Row *row, int count) {
    Formula *formula = &row->outlined->formula;
    Kernel kernel = {.formula = formula,
                     .rows = count,
                     .padded = (count + ROW_MULTIPLE - 1) / ROW_MULTIPLE * ROW_MULTIPLE,
                     .input = TAKE(packer->arena, Affine, formula->input_count),
                     .sole_target = row->target};
    for (int at = 0; at < count; at++) {
        if (row[at].weight != 1 && !kernel.weight)
            kernel.weight = TAKE(packer->arena, double, kernel.padded);
        if (row[at].target != row->target && !kernel.target)
            kernel.target = TAKE(packer->arena, int, kernel.padded);
    }
    for (int at = 0; at < count; at++) {
        if (kernel.weight)
            kernel.weight[at] = row[at].weight;
        if (kernel.target)
            kernel.target[at] = row[at].target;
    }
    for (int input = 0; input < formula->input_count; input++)
        kernel.input[input] = pack_input(packer, row, &kernel, input);
    packer->cost += KERNEL_OVERHEAD + STEP_OVERHEAD * formula->value.length +
                    (double)kernel.padded * (formula->value.cost + (kernel.target ? LINK_COST : 1));
    return kernel;
}

// Ties are broken by position, so that the order of additions never depends on the C library's sort.
static int by_stage_and_formula(const void *a, const void *b, void *stage) {
    const Row *x = a, *y = b;
    int order = ((int *)stage)[x->target] - ((int *)stage)[y->target];
    order = order ? order : x->outlined->number - y->outlined->number;
    return order ? order : x->first_input - y->first_input;
}

// Sorts by stage and target, and merges the links between the same two slots. The result is in `rows->links`.
static void merge_links(Rows *rows) {
    int slots = rows->stage.count, *start = NEW(int, slots + 1), *place = NEW(int, slots), stages = 0, count = 0;
    Link *sorted = NEW(Link, rows->links.count);
    EACH (link, rows->links)
        start[link->target + 1]++;
    for (int slot = 0; slot < slots; slot++) {
        start[slot + 1] += start[slot];
        place[slot] = start[slot];
        stages = rows->stage.at[slot] > stages ? rows->stage.at[slot] : stages;
    }
    EACH (link, rows->links)
        sorted[place[link->target]++] = *link;
    int *first = NEW(int, stages + 2), *by_stage = NEW(int, slots);
    for (int slot = 0; slot < slots; slot++)
        first[rows->stage.at[slot] + 1]++;
    for (int stage = 0; stage < stages; stage++)
        first[stage + 1] += first[stage];
    for (int slot = 0; slot < slots; slot++) {
        by_stage[first[rows->stage.at[slot]]++] = slot;
        place[slot] = -1;
    }
    for (int k = 0; k < slots; k++)
        for (int at = start[by_stage[k]], from = count; at < start[by_stage[k] + 1]; at++) {
            if (place[sorted[at].source] >= from)
                rows->links.at[place[sorted[at].source]].factor += sorted[at].factor;
            else
                rows->links.at[place[sorted[at].source] = count++] = sorted[at];
        }
    rows->links.count = count;
    FREE(start, place, sorted, first, by_stage);
}

static void make_room(Segment *segment, Kernel *kernel, bool with_gradient) {
    const Formula *formula = kernel->formula;
    const Tape *tape = with_gradient ? &formula->gradient : &formula->value;
    int values = formula->input_count + tape->length + tape->result_count;
    segment->value_count = values > segment->value_count ? values : segment->value_count;
    kernel->first_partial = segment->partial_count;
    segment->partial_count += with_gradient ? tape->result_count * kernel->padded : 0;
}

void rows_pack(Rows *rows, Program *program, bool with_gradient) {
    Arena *arena = &program->arena;
    Packer packer = {.rows = rows, .arena = arena, .use = NEW(SlotUse, rows->stage.count)};
    const int *stage_of = rows->stage.at;
    if (rows->rows.count)
        order_items_with(rows->rows.at, rows->rows.count, sizeof(Row), by_stage_and_formula, rows->stage.at);
    merge_links(rows);
    Segment segment = {.slot_count = rows->initial.count,
                       .initial = kept(arena, rows->initial.at, rows->initial.count, sizeof(double)),
                       .read = kept(arena, rows->read.at, rows->read.count, sizeof(int)),
                       .read_count = rows->read.count,
                       .stage_count = stage_of[rows->output_slot.at[0]],
                       .output = kept(arena, rows->output.at, rows->output.count, sizeof(int)),
                       .output_slot = kept(arena, rows->output_slot.at, rows->output.count, sizeof(int)),
                       .output_count = rows->output.count};
    segment.stage = TAKE(arena, Stage, segment.stage_count);
    Link *links = kept(arena, rows->links.at, rows->links.count, sizeof(Link));
    LIST(Kernel) kernels = {0};
    for (int s = 0, row = 0, link = 0; s < segment.stage_count; s++) {
        Stage *stage = &segment.stage[s];
        for (kernels.count = 0; row < rows->rows.count && stage_of[rows->rows.at[row].target] == s + 1;) {
            const Row *first = &rows->rows.at[row];
            int count = 0;
            while (row < rows->rows.count && rows->rows.at[row].outlined == first->outlined &&
                   stage_of[rows->rows.at[row].target] == s + 1)
                row++, count++;
            PUSH(kernels, pack_kernel(&packer, first, count));
            make_room(&segment, &kernels.at[kernels.count - 1], with_gradient);
        }
        *stage = (Stage){kept(arena, kernels.at, kernels.count, sizeof(Kernel)), links + link, kernels.count, 0};
        for (; link < rows->links.count && stage_of[links[link].target] == s + 1; link++)
            stage->link_count++;
    }
    PUSH(program->segments, segment);
    program->cost += packer.cost + KERNEL_OVERHEAD + LINK_COST * (rows->links.count + segment.read_count);
    FREE(kernels.at, packer.use, packer.used.at, rows->rows.at, rows->inputs.at, rows->terms.at, rows->links.at,
         rows->initial.at, rows->stage.at, rows->read.at, rows->output.at, rows->output_slot.at);
    *rows = (Rows){0};
}
