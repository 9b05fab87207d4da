// The units of the criteria: which clusters are of one subject.
//
// A subject is one pass of the loop over a statement's first subscript, so time[i, 1] and time[i, 2] are one unit; or
// all the rows that share an `id`. But in a table with a row for each group, each cell is a subject.
#include "compiler/integrate/latents.h"

#include "base/order.h"
#include "compiler/integrate/grouping.h"
#include "compiler/model/resolve.h"
#include "compiler/model/subject_ids.h"

#include <stdlib.h>

// Cells in a row. A few may be a subject's kinds of time, or a small group; many are more than a subject has kinds.
enum { FEW_CELLS = 3, MANY_CELLS = 5 };

// An observation's place in its statement's loops.
typedef struct Cell {
    const Statement *loop;
    int row, column, cluster;
    bool has_column;
} Cell;
typedef LIST(Cell) Cells;

static int by_place(const void *a, const void *b) {
    const Cell *x = a, *y = b;
    if (x->loop != y->loop)
        return x->loop->span.first - y->loop->span.first;
    return x->row != y->row ? order_compare(x->row, y->row) : order_compare(x->column, y->column);
}

static void join(int *link, int a, int b) { link[root_of(link, a)] = root_of(link, b); }

// The depth of the first loop counter in the terms, other than `skipped`; or 0.
static int other_counter(const Term *list, int skipped) {
    for (const Term *term = list; term; term = term->next) {
        int local = term->local && term->local != skipped ? term->local : other_counter(term->arguments, skipped);
        if (local)
            return local;
    }
    return 0;
}

static void add_cell(Cells *cells, const Model *model, int site, int cluster) {
    const Relation *relation = relation_of(model, site);
    const Statement *statement = relation->statement;
    int depth = relation_subject_depth(relation);
    if (!depth)
        return;
    int inner = relation->depth > 1 ? other_counter(statement->left ? statement->left : statement->right, depth) : 0;
    const int *counter = relation->counters.at + (size_t)model->sites.at[site].pass * relation->depth;
    PUSH(*cells, {relation->loops[depth - 1], counter[depth - 1], inner ? counter[inner - 1] : 0, cluster, inner > 0});
}

// How many parameters with a fixed prior belong to one row alone, or to one column.
static int own_parameters(const Latents *latents, const Cell *cells, int count, bool of_columns) {
    enum { UNSEEN, IN_ONE_LINE, SHARED };
    const Model *model = latents->model;
    struct {
        int state, line;
    } *use = memory_zeroed(model->sites.count, sizeof *use);
    for (const Cell *cell = cells; cell < cells + count; cell++) {
        bool is_repeat = cell > cells && cell[-1].cluster == cell->cluster && cell[-1].row == cell->row && !of_columns;
        int line = of_columns ? cell->column : cell->row;
        for (int k = 0; !is_repeat && k < group_size(&latents->clusters, cell->cluster); k++) {
            int site = group_sites(&latents->clusters, cell->cluster)[k];
            for (int j = 0; j < model->sites.at[site].parent_count; j++) {
                int parent = site_parents(model, site)[j];
                bool is_own =
                    use[parent].state == UNSEEN || (use[parent].state == IN_ONE_LINE && use[parent].line == line);
                use[parent].state = is_own ? IN_ONE_LINE : SHARED;
                use[parent].line = line;
            }
        }
    }
    int own = 0;
    for (int site = 0; site < model->sites.count; site++) {
        const Site *at = &model->sites.at[site];
        own += use[site].state == IN_ONE_LINE && at->role == ROLE_PARAMETER && !at->parent_count;
    }
    FREE(use);
    return own;
}

// For the sorted cells of one loop. A row that has an outcome as a whole, beside its visits, is a subject.
static bool rows_are_groups(const Latents *latents, const Cell *cells, int count) {
    int rows = 0, places = 0;
    for (int k = 0; k < count; k++) {
        if (!cells[k].has_column)
            return false;
        rows += !k || cells[k].row != cells[k - 1].row;
        places += !k || by_place(&cells[k], &cells[k - 1]);
    }
    double width = (double)places / rows;
    if (width >= MANY_CELLS && width > rows && (rows == 1 || 2 * own_parameters(latents, cells, count, true) < width))
        return true;
    bool may_be_groups = rows > 1 && width >= (rows < MANY_ELEMENTS ? FEW_CELLS : MANY_CELLS);
    return may_be_groups && 2 * own_parameters(latents, cells, count, false) >= rows;
}

static void join_by_place(const Latents *latents, Cells *cells, int *link) {
    if (cells->count)
        qsort(cells->at, cells->count, sizeof(Cell), by_place);
    for (int first = 0, end = 0; first < cells->count; first = end) {
        while (end < cells->count && cells->at[end].loop == cells->at[first].loop)
            end++;
        bool are_groups = rows_are_groups(latents, cells->at + first, end - first);
        for (const Cell *cell = cells->at + first + 1; cell < cells->at + end; cell++)
            if (cell->row == cell[-1].row && (!are_groups || cell->column == cell[-1].column))
                join(link, cell->cluster, cell[-1].cluster);
    }
}

Groups latents_subjects(const Latents *latents) {
    Model *model = latents->model;
    int count = groups_count(&latents->clusters), *link = NEW(int, count), *key = NEW(int, count);
    Cells cells = {0};
    int *subject = subject_ids_of(model), *first_cluster = NEW(int, model->sites.count); // of a subject, from 1
    for (int cluster = 0; cluster < count; cluster++) {
        link[cluster] = cluster;
        key[cluster] = -1;
        for (int k = 0; k < group_size(&latents->clusters, cluster); k++) {
            int site = group_sites(&latents->clusters, cluster)[k];
            const Site *at = &model->sites.at[site];
            if (!at->is_observed && !(at->role == ROLE_LATENT && statement_of(model, site)->bounded == 'I'))
                continue;
            key[cluster] = 0;
            add_cell(&cells, model, site, cluster);
            if (subject[site] == NO_SUBJECT)
                continue;
            if (first_cluster[subject[site]])
                join(link, cluster, first_cluster[subject[site]] - 1);
            else
                first_cluster[subject[site]] = cluster + 1;
        }
    }
    join_by_place(latents, &cells, link);
    for (int cluster = 0; cluster < count; cluster++)
        key[cluster] = key[cluster] < 0 ? -1 : root_of(link, cluster);
    Groups groups = groups_by_key(key, count);
    FREE(link, key, cells.at, subject, first_cluster);
    return groups;
}
