#include "compiler/emit/sweep.h"

#include "compiler/plan/depths.h"

#include <string.h>

static void say_statements(Text *out, const Statement *list, int depth) {
    for (const Statement *statement = list; statement; statement = statement->next) {
        text_print(out, "  %4d  %*s", statement->span.line, 2 * depth, "");
        if (statement->kind == STATEMENT_LOOP) {
            text_print(out, "for (%s in ", statement->left->name);
            source_excerpt(out, statement->right->span);
            text_print(out, ") {\n");
            say_statements(out, statement->body, depth + 1);
            text_print(out, "        %*s}\n", 2 * depth, "");
        } else {
            source_excerpt(out, statement->span);
            text_print(out, "\n");
        }
    }
}

void sweep_say_model(Text *out, const Script *script) { say_statements(out, script->model, 0); }

const char *statement_subject(Arena *arena, const Relation *relation) {
    const Statement *statement = relation->statement;
    const Term *term = relation->target ? relation->target : statement->left ? statement->left : statement->right;
    return source_excerpt_in(arena, term->span);
}

int relation_count_role(const Model *model, const Relation *relation, Role role) {
    int count = 0;
    for (int pass = 0; relation->first_site >= 0 && pass < relation->passes; pass++)
        count += model->sites.at[relation->first_site + pass].role == role;
    return count;
}

const char *relation_rule(Arena *arena, const Instance *instance, const Relation *relation) {
    const Family *family = relation->statement->right->family;
    if (instance->latents.facts[relation - instance->model.relations.at].is_censored)
        return "as a censored value, which leaves the chance that it lies within its bounds";
    if (laplace_find(family))
        return arena_format(arena, "by the Laplace transform of %s", family->name);
    return "by a sum over its few values";
}

typedef struct Table {
    Text *out;
    const Instance *instance;
    Arena arena;
    int width; // of the column of nodes
    bool nuts_only;
} Table;

static void say_row(Table *table, const Relation *relation, const char *sampler, const char *reason) {
    text_print(table->out, "  %-*s  %-10s  %s\n", table->width, statement_subject(&table->arena, relation), sampler,
               reason);
}

static void say_role(Table *table, Role role, const char *sampler, const char *reason) {
    const Model *model = &table->instance->model;
    EACH (relation, model->relations)
        if (relation_count_role(model, relation, role))
            say_row(table, relation, sampler, reason);
}

static void say_latent_draws(Table *table, const int *depth, int after, int last) {
    const Model *model = &table->instance->model;
    EACH (relation, model->relations)
        if (depths_count(relation, depth, after, last))
            say_row(table, relation, "exact", "the sum that integrates it out is also its conditional");
}

static void say_scheme(Table *table, const Scheme *scheme, const Choices *choices) {
    const Model *model = &table->instance->model;
    int *depth = depths_of_latents(model), drawn = GIVEN_NONE;
    text_print(table->out, "  %-*s  %-10s  %s\n", table->width, "node", "sampler", "why");
    EACH (choice, *choices) {
        say_latent_draws(table, depth, drawn, choice->given);
        drawn = choice->given;
        const char *reason = choice->reason;
        if (choice->conditional)
            reason = arena_format(&table->arena, "%s, %s", reason, choice->conditional);
        if (scheme->sweeps_latents && choice->given == GIVEN_NONE)
            reason = arena_format(&table->arena, "%s; the latents are integrated out for this step", reason);
        else if (scheme->sweeps_latents && choice->given != GIVEN_ALL)
            reason = arena_format(&table->arena, "%s; this step integrates out %s", reason,
                                  depths_words(&table->arena, model, depth, choice->given, GIVEN_ALL));
        say_row(table, &model->relations.at[choice->relation], choice->sampler->name, reason);
    }
    if (scheme->sweeps_latents)
        say_latent_draws(table, depth, drawn, GIVEN_ALL);
    FREE(depth);
    say_role(table, ROLE_FORWARD, "simulated", "no data depend on it, so it is drawn only if it is monitored");
    if (scheme->block && scheme->block->dimension)
        text_print(table->out, "  The block has dimension %d. It moves as one, on an unconstrained scale, by %s.\n",
                   scheme->block->dimension,
                   table->nuts_only || !block_is_tunable(scheme->block) ? "NUTS"
                                                                        : "proposals fitted in warm-up or by NUTS");
    bool has_ars = false;
    EACH (choice, *choices)
        has_ars |= choice->sampler == &sampler_ars || choice->sampler == &sampler_arms;
    if (has_ars)
        text_print(table->out, "  ars is adaptive rejection sampling, and arms adds a Metropolis step to it.\n");
}

void sweep_say(Text *out, const Compilation *compilation, int variant) {
    const Instance *instance = compilation->instances.at[variant];
    const Model *model = &instance->model;
    Table table = {out, instance, {0}, (int)strlen("node"), compilation->plan.nuts_only};
    EACH (symbol, compilation->jump_symbols)
        text_print(out, "%s sets the model's size, and moves by reversible jump. What follows is for the value %g.\n",
                   model->arrays[*symbol].name, instance->bindings.value[*symbol].one.number);
    EACH (relation, model->relations) {
        const char *subject = statement_subject(&table.arena, relation);
        if (relation_count_role(model, relation, ROLE_LATENT))
            text_print(out, "%s is integrated out %s.\n", subject, relation_rule(&table.arena, instance, relation));
        const char *why_sampled = instance->latents.facts[relation - model->relations.at].why_sampled;
        if (why_sampled && relation_count_role(model, relation, ROLE_PARAMETER))
            text_print(out, "%s is sampled and not integrated out, since %s.\n", subject, why_sampled);
        if (relation->first_site >= 0 && relation->target && (int)strlen(subject) > table.width)
            table.width = (int)strlen(subject);
    }
    const Variant *planned = &compilation->plan.variants.at[variant];
    if (planned->schemes.count > 1)
        text_print(out, "Warm-up tries %d schemes, and keeps the one that mixes best for its cost.\n",
                   planned->schemes.count);
    for (int k = 0; k < planned->schemes.count; k++) {
        text_print(out, "Scheme %d (%s) updates, in each iteration:\n", k + 1, planned->schemes.at[k].name);
        say_scheme(&table, &planned->schemes.at[k], &instance->choices.at[k]);
    }
    arena_free(&table.arena);
}
