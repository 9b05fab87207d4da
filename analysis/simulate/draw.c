#include "analysis/simulate/draw.h"

#include "compiler/library/law.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_roots.h>

static const char out_of_range[] = "the arguments of '%s' are out of range at the values drawn or set\n"
                                   "vague priors give absurd values: narrow them, or give the parameters with --set";

void draw_from_law(Model *model, const Law *law, Span span, gsl_rng *rng, double *x) {
    int size = law_shape(law).size;
    if (!law->family->log_survival && !law_can_generate(law))
        model_fail(model, span, "nothing can be drawn from '%s'\ngive this node a proper prior, or a value with --set",
                   law->family->name);
    if (!equals(law->guard, 0))
        model_fail(model, span, out_of_range, law->family->name);
    Expr *uniform = TAKE(&model->scratch, Expr, 3 * size), *drawn = uniform + 2 * size;
    for (int k = 0; k < 2 * size; k++)
        uniform[k] = number(gsl_rng_uniform_pos(rng));
    if (law_can_generate(law))
        law_generate(law, uniform, drawn);
    else
        *drawn = number(law->family->support == SUPPORT_POSITIVE ? draw_lifetime(model, law, span, rng, 0)
                                                                 : law_invert(law, uniform->number));
    for (int k = 0; k < size; k++) {
        x[k] = drawn[k].number;
        if (isnan(x[k]))
            model_fail(model, span, out_of_range, law->family->name);
    }
}

typedef struct Inversion {
    const Law *law;
    double origin, uniform;
    bool failed;
} Inversion;

static double crossing_at(Inversion *inversion, double t) {
    return law_crossing(inversion->law, number(inversion->origin), number(INFINITY), number(inversion->uniform),
                        number(t))
        .number;
}

// On the log of the time, and kept finite for the root finder.
static double crossing(double log_time, void *context) {
    Inversion *inversion = context;
    double value = crossing_at(inversion, exp(log_time));
    inversion->failed |= isnan(value);
    return fmax(-1e3, fmin(value, 1e3));
}

static void release_solver(void *solver) { gsl_root_fsolver_free(solver); }

// Not law_invert, whose 64 halvings cost several times as much and pass over a hazard that is NaN.
// The bracket grows from t = 1, since a hazard that needs quadrature cannot be trusted at the ends of the doubles.
static double solve(Inversion *inversion) {
    const double farthest = 690;
    bool is_above = crossing(0, inversion) < 0;
    double near = 0, far = is_above ? 1 : -1;
    while ((crossing(far, inversion) < 0) == is_above) {
        if (fabs(far) == farthest)
            return is_above ? INFINITY : exp(far);
        near = far;
        far = copysign(fmin(2 * fabs(far), farthest), far);
    }
    gsl_function function = {crossing, inversion};
    gsl_root_fsolver *solver = gsl_root_fsolver_alloc(gsl_root_fsolver_brent);
    call_hold(solver, release_solver);
    int status = gsl_root_fsolver_set(solver, &function, fmin(near, far), fmax(near, far));
    for (int step = 0;
         !status && step < 200 && gsl_root_fsolver_x_upper(solver) - gsl_root_fsolver_x_lower(solver) > 1e-13; step++)
        status = gsl_root_fsolver_iterate(solver);
    double time = exp(gsl_root_fsolver_root(solver));
    call_forget(solver);
    release_solver(solver);
    return time;
}

double draw_lifetime(Model *model, const Law *law, Span span, gsl_rng *rng, double origin) {
    Inversion inversion = {law, origin, gsl_rng_uniform_pos(rng), !equals(law->guard, 0)};
    if (origin == 0 && law_range(law).low < 0 && !inversion.failed) // an origin of 0 is none
        return law_invert(law, inversion.uniform);
    // S(Inf) alone does not tell, since under dexcess it is the net cure rate, and the background ends every life.
    // That shows as a vast cumulative hazard far out, where quadrature is too rough for any finer test.
    bool is_cured = crossing_at(&inversion, INFINITY) < 0 && !(crossing_at(&inversion, 1e30) > 1e6);
    double time = inversion.failed || is_cured ? INFINITY : solve(&inversion);
    if (inversion.failed)
        model_fail(model, span, out_of_range, law->family->name);
    return fmax(time, nextafter(origin, INFINITY));
}
