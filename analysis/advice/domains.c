// A law has no density where its arguments are invalid, so a prior that reaches there is cut off. That is seldom meant,
// and it matters if the posterior lies against the cut. To find out, each draw takes a small step at random.
#include "analysis/advice/advice.h"

#include "analysis/results/population.h"
#include "compiler/library/law.h"

#include <stdlib.h>

enum { MOST_SITES = 2000, SITES_GLANCED_AT = 24, MOST_DRAWS = 1000 };
// A step is this share of the difference between two draws. So many then cross a cut at 1.7 standard deviations.
static const double step_share = 0.25, telling_share = 0.015;

typedef struct Cut {
    const char *what; // is wrong past it
    const char *hint; // or NULL for the usual one
} Cut;

static Cut cut_of(const Law *law, Arena *arena) {
    for (int k = 0; k < law->count && !law->family->repeats; k++) {
        const Value *argument = &law->argument[k];
        const Parameter *parameter = &law->family->parameter[k];
        if (argument->law && !equals(argument->law->guard, 0))
            return cut_of(argument->law, arena);
        for (int j = 0; !argument->law && parameter->domain != DOMAIN_REAL && j < argument->size; j++) {
            Range range = range_of(value_at(argument, j));
            if (range.low < 0 || (parameter->domain == DOMAIN_PROBABILITY && range.high > 1))
                return (Cut){
                    .what = arena_format(arena, "the %s of '%s' is %s", parameter->name, law->term->name,
                                         parameter->domain == DOMAIN_PROBABILITY ? "not between 0 and 1" : "negative")};
        }
    }
    if (law->family->breach)
        return (Cut){law->family->breach, law->family->breach_hint};
    return (Cut){.what = arena_format(arena, "the arguments of '%s' are not valid", law->term->name)};
}

// The sum of the guards of a statement's sites, which is -Inf past the cut. Sets `cut` if there is one.
static Program guards_of(Compilation *compilation, Model *model, const Relation *relation, int most, Cut *cut) {
    Builder builder = {.formulas = &compilation->formulas};
    int count = relation->passes < most ? relation->passes : most;
    model_clear(model, NULL, NULL);
    for (int k = 0; k < count; k++) {
        int site = relation->first_site + (int)((long)k * relation->passes / count);
        Frame frame;
        site_enter(model, &frame, site);
        const Law *law = trace_statement_law(model, relation->statement);
        Expr guard = model->sites.at[site].role == ROLE_FORWARD ? number(0) : law->guard;
        if (!cut->what && !is_number(guard))
            *cut = cut_of(law, &compilation->module->arena);
        model_leave(model, &frame);
        model_add_term(model, &builder, 0, guard);
    }
    return builder_finish(&builder, 1);
}

// -Inf where the parameters break their own bounds, or their order. It leaves out the guards, which are what is tested.
static Program bounds_of(Compilation *compilation, Model *model) {
    Builder builder = {.formulas = &compilation->formulas};
    model_clear(model, NULL, NULL);
    for (int site = 0; site < model->sites.count; site++) {
        const Site *at = &model->sites.at[site];
        if (site_is_directive(model, site, "ordered"))
            model_add_term(model, &builder, 0, site_factor(model, site));
        if (at->role != ROLE_PARAMETER || at->variable_count != 1 || !at->parent_count ||
            !statement_of(model, site)->bounded)
            continue;
        Frame frame;
        site_enter(model, &frame, site);
        const Law *law = trace_statement_law(model, statement_of(model, site));
        Expr x = trace_variable(model, at->first_variable);
        Expr inside = plus(require(at_most(law->lower, x)), require(at_most(x, law->upper)));
        model_leave(model, &frame);
        model_add_term(model, &builder, 0, inside);
    }
    return builder_finish(&builder, 1);
}

// A variable stays if it is discrete, or would leave its range.
static void take_step(const Posterior *posterior, int variant, const Ints *draws, int k, double *state) {
    const Model *model = &posterior->compilation->instances.at[variant]->model;
    const double *from = posterior_parameters(posterior, draws->at[k]),
                 *one = posterior_parameters(posterior, draws->at[(k + draws->count / 3) % draws->count]),
                 *other = posterior_parameters(posterior, draws->at[(k + draws->count / 2) % draws->count]);
    for (int place = 0; place < posterior->parameters[variant].count; place++) {
        Range range = model->variables.at[posterior->parameters[variant].at[place]].range;
        state[place] = from[place] + (range.whole ? 0 : step_share * (one[place] - other[place]));
        if (!(state[place] >= range.low && state[place] <= range.high))
            state[place] = from[place];
    }
}

static double crossing_share(const Posterior *posterior, int variant, Program *guards) {
    Program bounds = bounds_of(posterior->compilation, &posterior->compilation->instances.at[variant]->model);
    Ints draws = posterior_pick(posterior, variant, MOST_DRAWS);
    double *state = NEW(double, posterior->parameters[variant].count), share = 0;
    Workspace work = {0};
    bool is_usable = posterior_retarget(posterior, variant, guards) && posterior_retarget(posterior, variant, &bounds);
    for (int k = 0; is_usable && k < draws.count; k++) {
        double within = 0, valid = 0;
        take_step(posterior, variant, &draws, k, state);
        program_run(&bounds, &work, state, &within);
        program_run(guards, &work, state, &valid);
        share += (double)(within > -INFINITY && valid == -INFINITY) / draws.count;
    }
    workspace_free(&work);
    program_free(&bounds);
    FREE(draws.at, state);
    return share;
}

void advise_on_domains(const Posterior *posterior) {
    Compilation *compilation = posterior->compilation;
    int variant = posterior_commonest_variant(posterior);
    Model *model = &compilation->instances.at[variant]->model;
    EACH (relation, model->relations) {
        if (relation->statement->kind != STATEMENT_DRAW || relation->first_site < 0)
            continue;
        Cut cut = {0};
        Program guards = guards_of(compilation, model, relation, SITES_GLANCED_AT, &cut);
        program_free(&guards);
        if (!cut.what)
            continue;
        guards = guards_of(compilation, model, relation, MOST_SITES, &cut);
        if (crossing_share(posterior, variant, &guards) > telling_share)
            module_warn(compilation->module, "prior_cut", relation->statement->span,
                        "the priors reach values at which %s. Those are ruled out, and the posterior lies against that "
                        "cut, so it shapes the answer\n%s",
                        cut.what,
                        cut.hint ? cut.hint
                        : relation->trick != 0
                            ? "raise the constant of the trick, or write loglik()"
                            : "if that is meant, say so with T(,) on the prior; if not, use a link such "
                              "as exp() or ilogit()");
        program_free(&guards);
    }
}
