// Opens and closes a model, forgets its expressions, and enters the passes of its loops.
#include "compiler/model/model.h"

#include "compiler/model/resolve.h"
#include "compiler/model/trace.h"

#include <stdlib.h>
#include <string.h>

enum { NODES_OF_A_SEGMENT = 60000 };

static void add_relation(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    Model *model = context;
    if (statement->kind == STATEMENT_LOOP)
        return;
    Relation relation = {
        statement, .target = statement_target(statement), .depth = depth, .passes = -1, .first_site = -1, .next = -1};
    memcpy(relation.loops, loops, depth * sizeof *loops);
    PUSH(model->relations, relation);
}

void model_open(Model *model, Module *module, const Statement *block, const Bindings *bindings, bool is_data) {
    int symbols = module->symbols.count;
    *model = (Model){.module = module, .bindings = bindings, .is_data = is_data, .rows = -1};
    model->arrays = TAKE(&model->arena, Array, symbols);
    model->memo = TAKE(&model->arena, Value, module->memo_count + 1);
    model->memo_state = TAKE(&model->arena, char, module->memo_count + 1);
    arena_take(&model->scratch, 1 << 15, 1); // a first block, which rewinding never frees
    model->scratch.used = 0;
    for (int symbol = 0; symbol < symbols; symbol++)
        model->arrays[symbol] = (Array){.name = module->symbols.at[symbol], .first_relation = -1};
    for (const Statement *declaration = block ? module->script->declarations : NULL; declaration;
         declaration = declaration->next)
        model->arrays[declaration->left->symbol].declared = declaration->left;
    statements_walk(block, add_relation, model);
    for (int k = model->relations.count - 1; k >= 0; k--)
        if (model->relations.at[k].target) {
            Array *array = &model->arrays[model->relations.at[k].target->symbol];
            model->relations.at[k].next = array->first_relation;
            array->first_relation = k;
        }
}

void model_close(Model *model) {
    EACH (relation, model->relations)
        FREE(relation->counters.at);
    FREE(model->relations.at, model->sites.at, model->variables.at, model->parents.at, model->order.at,
         model->solutions.at, model->touched.at);
    graph_clear(&model->graph);
    arena_free(&model->scratch);
    arena_free(&model->arena);
}

void model_clear(Model *model, View *view, void *context) {
    call_check_cancel();
    EACH (memo, model->touched)
        (*memo)->bits = MEMO_UNSET;
    model->touched.count = model->generation_limit = 0;
    for (int k = 0; k <= model->module->memo_count; k++)
        model->memo_state[k] = model->memo_state[k] == MEMO_LASTING ? MEMO_LASTING : 0;
    graph_clear(&model->graph);
    model->generation++;
    model->view = view;
    model->view_context = context;
}

void model_recover(Model *model) {
    for (const Array *array = model->arrays; array < model->arrays + model->module->symbols.count; array++)
        for (int k = 0; array->memo && k < array->data.size; k++)
            if (array->memo[k].bits == MEMO_BUSY)
                array->memo[k].bits = MEMO_UNSET;
    model->frame = NULL;
    model->naming = NULL;
    model->depth = model->lenient = model->slopes = 0;
    model->is_probing = model->is_net = false;
    model_clear(model, NULL, NULL);
}

// What the first subject needed may be shared by all, so a segment is at least several times that.
bool model_is_full(Model *model) {
    if (!model->generation_limit)
        model->generation_limit =
            NODES_OF_A_SEGMENT + 8 * (model->graph.node_count < 1 << 27 ? model->graph.node_count : 1 << 27);
    return model->graph.node_count > model->generation_limit;
}

void model_enter(Model *model, Frame *frame, const Relation *relation, int pass) {
    *frame =
        (Frame){relation,       relation->counters.at ? relation->counters.at + (size_t)pass * relation->depth : NULL,
                NULL,           model->frame,
                model->scratch, model->graph.line};
    model->frame = frame;
    model->graph.line = relation->statement->span.line;
}

void model_leave(Model *model, Frame *frame) {
    model->frame = frame->outer;
    model->graph.line = frame->line;
    arena_rewind(&model->scratch, frame->mark);
}
