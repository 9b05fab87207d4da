#include "runtime/quadrature/quadrature.h"

#include "runtime/engine/engine.h"
#include "runtime/engine/thread_pool.h"

#include <gsl/gsl_integration.h>
#include <math.h>
#include <string.h>

// Results are summed panel by panel, in order, so that sharing panels among threads changes no bit.
enum { PANELS_WORTH_SHARING = 16 };

// The weights are for the integrand itself, and not for its ratio to a normal density.
QuadratureRule rule_of_gauss_hermite(int order) {
    QuadratureRule rule = {.order = order};
    gsl_integration_fixed_workspace *table =
        gsl_integration_fixed_alloc(gsl_integration_fixed_hermite, order, 0, 0.5, 0, 0);
    for (int k = 0; k < order; k++) {
        rule.node[k] = gsl_integration_fixed_nodes(table)[k];
        rule.weight[k] = gsl_integration_fixed_weights(table)[k] * exp(rule.node[k] * rule.node[k] / 2);
    }
    gsl_integration_fixed_free(table);
    return rule;
}

int quadrature_most_order(const Panel *panel) {
    enum { MOST_NODES = 700 }; // for one cluster
    return (int)fmin(MOST_ORDER, pow(MOST_NODES, 1.0 / panel->dimension));
}

void quadrature_free(Quadrature *quadrature) {
    EACH (panel, quadrature->panels) {
        EACH (branch, panel->branches) {
            program_free(&branch->coefficients);
            EACH (terms, branch->terms)
                FREE(terms->cluster);
            FREE(branch->terms.at, branch->anchor, branch->recent);
        }
        FREE(panel->branches.at, panel->output, panel->effect);
    }
    FREE(quadrature->panels.at);
    *quadrature = (Quadrature){0};
}

static const QuadratureRule *rule_for(const Quadrature *quadrature, const Panel *panel, const QuadratureRule *rule) {
    return panel->is_divisor ? &quadrature->smooth : rule;
}

double quadrature_cost(const Quadrature *quadrature, const QuadratureRule *rule) {
    const double cost_of_a_node = 30, cost_of_a_step = 30, cost_of_a_row = 6, usual_steps = 2;
    double cost = 0;
    EACH (panel, quadrature->panels)
        EACH (branch, panel->branches) {
            double node = cost_of_a_node * panel->clusters, step = cost_of_a_step * panel->dimension * panel->clusters;
            EACH (terms, branch->terms) {
                node += terms->rows * (cost_of_a_row + terms->value->value.cost);
                step += terms->rows * (cost_of_a_row + terms->slopes->value.cost);
            }
            cost += branch->coefficients.cost + usual_steps * step +
                    pow(rule_for(quadrature, panel, rule)->order, panel->dimension) * node;
        }
    return cost;
}

// One pass over the panels, for one state or a batch. Each panel writes `size` results of its own.
typedef struct Sweep {
    const Quadrature *quadrature;
    Integration form; // all but the panel and the workspace
    int used;         // of the states; the rest repeat the last
    double *effects;
    size_t effect_stride, size;
    bool wants_gradient;
    double *results;
} Sweep;

static void sweep_panel(int job, Workspace *work, void *context) {
    const Sweep *sweep = context;
    Integration it = sweep->form;
    const Panel *panel = it.panel = &sweep->quadrature->panels.at[job];
    double *results = memset(sweep->results + job * sweep->size, 0, sweep->size * sizeof(double));
    it.work = work;
    it.gradient = sweep->wants_gradient ? results + 1 : NULL;
    it.rule = rule_for(sweep->quadrature, panel, it.rule);
    it.draws_effects &= !panel->is_divisor;
    engine_get()->integrate(&it);
    for (int cluster = 0; cluster < panel->clusters; cluster++)
        for (int s = 0; s < it.width; s++)
            results[s] += it.log_integral[cluster * it.width + s];
    for (size_t k = 0; panel->is_divisor && k < sweep->size; k++)
        results[k] = -results[k];
    for (int axis = 0; it.draws_effects && axis < panel->dimension; axis++)
        for (int place = axis * panel->stride; place < axis * panel->stride + panel->clusters; place++)
            memcpy(sweep->effects + panel->effect[place] * sweep->effect_stride, it.effects + (size_t)place * it.width,
                   sweep->used * sizeof(double));
}

// Leaves the sums of the panels' results in the first panel's.
static void run_sweep(Sweep *sweep, Workspace *work) {
    int panels = sweep->quadrature->panels.count;
    sweep->results = workspace_totals(work, (panels + 1) * sweep->size);
    memset(sweep->results, 0, sweep->size * sizeof(double));
    pool_run(panels >= PANELS_WORTH_SHARING ? work->pool : NULL, work, panels, sweep_panel, sweep);
    for (int p = 1; p < panels; p++)
        for (size_t k = 0; k < sweep->size; k++)
            sweep->results[k] += sweep->results[p * sweep->size + k];
}

static uint64_t seed_from(gsl_rng *rng) {
    uint64_t high = gsl_rng_get(rng);
    return high << 32 ^ gsl_rng_get(rng);
}

// The rule is random if there is a generator.
static void add_sums(const Quadrature *quadrature, Workspace *work, gsl_rng *rng, const double *const *states,
                     int count, double *totals, double *effects) {
    for (int done = 0, used = 0; done < count; done += used) {
        const double *own[BATCH];
        uint64_t seeds[BATCH];
        int width = count - done > BATCH / 2 ? BATCH : 1;
        used = count - done < width ? count - done : width;
        for (int s = 0; s < width; s++) {
            own[s] = states[done + (s < used ? s : used - 1)];
            seeds[s] = rng && s < used ? seed_from(rng) : 0;
        }
        Integration form = {.rule = rng ? &quadrature->random : &quadrature->smooth,
                            .states = own,
                            .width = width,
                            .seeds = seeds,
                            .draws_effects = effects != NULL};
        Sweep sweep = {quadrature, form, used, effects ? effects + done : NULL, count, .size = width};
        run_sweep(&sweep, work);
        for (int s = 0; s < used; s++)
            totals[done + s] += sweep.results[s];
    }
}

void quadrature_add(const Quadrature *quadrature, Workspace *work, const double *const *states, int count,
                    double *totals) {
    add_sums(quadrature, work, NULL, states, count, totals, NULL);
}

void quadrature_add_random(const Quadrature *quadrature, Workspace *work, gsl_rng *rng, const double *const *states,
                           int count, double *totals, double *effects) {
    add_sums(quadrature, work, rng, states, count, totals, effects);
}

double quadrature_gradient(const Quadrature *quadrature, Workspace *work, const double *state, int count,
                           double *gradient) {
    Integration form = {.rule = &quadrature->smooth, .states = &state, .width = 1};
    Sweep sweep = {quadrature, form, .size = 1 + (size_t)count, .wants_gradient = true};
    run_sweep(&sweep, work);
    for (int k = 0; k < count; k++)
        gradient[k] += sweep.results[1 + k];
    return sweep.results[0];
}

bool quadrature_has_divisors(const Quadrature *quadrature) {
    EACH (panel, quadrature->panels)
        if (panel->is_divisor)
            return true;
    return false;
}
