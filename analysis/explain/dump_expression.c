#include "analysis/explain/dump_expression.h"

#include "compiler/expr/labels.h"
#include "compiler/expr/walk.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_TERMS = 12, MOST_PARTS = 12, DEEPEST = 4, LONGEST_LINE = 240 };

typedef struct Part {
    const Node *node;
    const char *stem;
    int copy; // among the parts with that stem, from 1
} Part;

typedef struct Printer {
    Text line;
    Model *model;
    NodeMap uses;
    LIST(Part) parts; // in order of first mention
} Printer;

static void put_part_name(Printer *printer, const Part *part) {
    text_print(&printer->line, "%s", part->stem);
    if (part->copy > 1)
        text_print(&printer->line, "#%d", part->copy);
}

static void mention(Printer *printer, const Node *node, const char *stem) {
    Part part = {node, stem, 1};
    EACH (other, printer->parts) {
        if (other->node == node) {
            put_part_name(printer, other);
            return;
        }
        part.copy += !strcmp(other->stem, stem);
    }
    PUSH(printer->parts, part);
    put_part_name(printer, &part);
}

static void put_node(Printer *printer, const Node *node, int depth);

static bool is_product(const Node *node) { return node->operation == OP_MUL || node->operation == OP_MUL0; }

// `is_factor` asks for brackets around a sum.
static void put_operand(Printer *printer, Expr e, int depth, bool is_factor) {
    if (is_number(e)) {
        text_print(&printer->line, "%.4g", e.number);
        return;
    }
    const Node *node = node_of(e);
    const NodeLabel *label = labels_of(printer->model->graph.labels, node);
    bool is_multiple = node->operation == OP_SUM && node->count == 1 && node->offset == 0;
    bool is_shared = node_map_find(&printer->uses, node)->number > 1;
    bool is_named = label && (label->rank == RANK_SCRIPT || !is_multiple);
    if (node->operation != OP_VARIABLE && (is_named || (is_shared && !is_multiple) || depth >= DEEPEST)) {
        mention(printer, node, label ? label->name : "term");
        return;
    }
    bool needs_brackets = is_factor && node->operation == OP_SUM;
    text_print(&printer->line, "%s", needs_brackets ? "(" : "");
    put_node(printer, node, depth + !is_multiple);
    text_print(&printer->line, "%s", needs_brackets ? ")" : "");
}

static void put_sum(Printer *printer, const Node *sum, int depth) {
    if (sum->offset != 0)
        text_print(&printer->line, "%.4g", sum->offset);
    for (int k = 0; k < sum->count; k++) {
        if (k == MOST_TERMS || printer->line.length > LONGEST_LINE) {
            text_print(&printer->line, " + ...");
            return;
        }
        bool is_first = k == 0 && sum->offset == 0;
        text_print(&printer->line, "%s", sum->factor[k] < 0 ? (is_first ? "-" : " - ") : is_first ? "" : " + ");
        if (fabs(sum->factor[k]) != 1)
            text_print(&printer->line, "%.4g * ", fabs(sum->factor[k]));
        put_operand(printer, sum->operand[k], depth, true);
    }
}

static void put_node(Printer *printer, const Node *node, int depth) {
    if (node->operation == OP_VARIABLE) {
        text_print(&printer->line, "%s", model_variable_name(printer->model, node->variable));
    } else if (node->operation == OP_SUM) {
        put_sum(printer, node, depth);
    } else if (node->operation == OP_ATOM) {
        put_operand(printer, node->operand[0], depth, true);
    } else if (is_product(node)) {
        put_operand(printer, node->operand[0], depth, true);
        text_print(&printer->line, " * ");
        put_operand(printer, node->operand[1], depth, true);
    } else {
        text_print(&printer->line, "%s(", operation_facts[node->operation].name);
        for (int k = 0; k < node->count; k++) {
            text_print(&printer->line, "%s", k ? ", " : "");
            put_operand(printer, node->operand[k], depth, false);
        }
        text_print(&printer->line, ")");
    }
}

static void count_uses(NodeMap *uses, Expr e) {
    Nodes nodes = walk_nodes(&e, 1);
    EACH (node, nodes) { // operands come first
        node_map_put(uses, *node, number(0));
        for (int k = 0; k < (*node)->count; k++)
            if (!is_number((*node)->operand[k]))
                node_map_find(uses, node_of((*node)->operand[k]))->number++;
    }
    FREE(nodes.at);
}

void dump_expression(Text *out, Model *model, const char *title, Expr e) {
    Printer printer = {.model = model};
    count_uses(&printer.uses, e);
    if (is_number(e))
        put_operand(&printer, e, 0, false);
    else
        put_node(&printer, node_of(e), 0);
    text_print(out, "  %s = %s\n", title, printer.line.bytes);
    for (int k = 0; k < printer.parts.count && k < MOST_PARTS; k++) {
        printer.line.length = 0;
        put_part_name(&printer, &printer.parts.at[k]);
        text_print(&printer.line, " = ");
        put_node(&printer, printer.parts.at[k].node, 0);
        text_print(out, "      %s\n", printer.line.bytes);
    }
    if (printer.parts.count > MOST_PARTS)
        text_print(out, "      ...\n");
    text_free(&printer.line);
    node_map_free(&printer.uses);
    FREE(printer.parts.at);
}
