#include "runtime/diagnostics/summary.h"

#include "base/memory.h"
#include "tests/unit/test.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

typedef struct Recipe {
    int chains, length;
    double phi, shift;
    enum { PLAIN, SKEWED, WHOLE } shape;
} Recipe;

// Autoregressions with logistic noise from Lehmer's generator, each chain shifted from the last.
static double *draws_of(Recipe recipe) {
    double *draws = NEW(double, recipe.chains *recipe.length);
    int64_t state = 1;
    for (int c = 0; c < recipe.chains; c++) {
        double level = 0;
        for (int i = 0; i < recipe.length; i++) {
            state = state * 48271 % 2147483647;
            double u = state / 2147483647.0;
            level = recipe.phi * level + log(u / (1 - u));
            double x = level + recipe.shift * c;
            draws[c * recipe.length + i] = recipe.shape == SKEWED  ? exp(x / 2)
                                           : recipe.shape == WHOLE ? floor(x / 2)
                                                                   : x;
        }
    }
    return draws;
}

// From R: posterior 1.4.0's ess_mean, mcse_mean, ess_bulk, ess_tail and rhat; coda's HPDinterval and geweke.diag.
static const struct {
    Recipe recipe;
    double ess;
    Summary summary;
} references[] = {
    {{4, 2000, 0, 0, PLAIN},
     8101.8180149,
     {0.003433109484,
      1.8343344385,
      0.020379206871,
      {-3.7418215527, -1.0971355917, 0.022627364454, 1.1366055045, 3.604892363},
      -3.7774005814,
      3.5518397773,
      8107.9824359,
      7820.6995382,
      0.9999750171,
      1.3520315767,
      8000}},
    {{4, 2000, 0.99, 0, PLAIN},
     38.722089276,
     {0.27588541107,
      12.513446261,
      2.0109327261,
      {-27.886711611, -6.6759249357, 1.3094833692, 8.314418592, 22.738007031},
      -27.339267153,
      23.215948721,
      40.543805117,
      32.972532466,
      1.0669178994,
      -1.2639934584,
      8000}},
    {{3, 501, 0.6, 0, SKEWED},
     638.38876585,
     {1.896890342,
      3.4068341041,
      0.13483677859,
      {0.10884423846, 0.46650144529, 0.96555608688, 2.0247117024, 10.135393505},
      0.012291909547,
      6.4643502365,
      418.10627307,
      791.77960317,
      1.0034491548,
      -2.3618956241,
      1503}},
    {{4, 500, 0.5, 2, PLAIN},
     7.482761807,
     {2.9695895675,
      3.0998900317,
      1.1332228609,
      {-2.9692285514, 0.74925371214, 2.9657913918, 5.1728356435, 8.8237065534},
      -2.968705002,
      8.8353835282,
      7.5575450406,
      65.321876613,
      1.5085578648,
      0.95231084324,
      2000}},
    {{2, 1000, -0.7, 0, PLAIN},
     6602.0599913,
     {-0.010783165013,
      2.6245641268,
      0.032301110637,
      {-5.3364275184, -1.7347039336, -0.0059641960752, 1.740431571, 5.1095532436},
      -4.6896093204,
      5.5145026564,
      6602.0599913,
      1714.8254851,
      0.99952573258,
      -0.95597655336,
      2000}},
    {{4, 333, 0.8, 0, WHOLE},
     176.0847883,
     {-0.57657657658,
      1.5352578517,
      0.11569654963,
      {-3, -2, -1, 0, 2},
      -3,
      2,
      177.30882136,
      346.67503932,
      1.0131897196,
      -1.582672216,
      1332}},
    {{1, 45, 0.3, 0, PLAIN},
     23.44006666,
     {0.48069930158,
      2.562266515,
      0.52923051809,
      {-5.2391534797, -0.32907158332, 0.45739468458, 1.7278306808, 4.1721150876},
      -5.5867418249,
      5.9252282931,
      24.375929584,
      28.49504861,
      1.0325280879,
      -1.308522608,
      45}},
};

#define CHECK_CLOSE(got, want) CHECK_NEAR(got, want, 1e-9 * fabs(want))

static void check_summary(Summary got, Summary want, double unit) {
    CHECK(got.count == want.count);
    CHECK_CLOSE(got.mean / unit, want.mean);
    CHECK_CLOSE(got.sd / unit, want.sd);
    CHECK_CLOSE(got.mcse / unit, want.mcse);
    for (int k = 0; k < 5; k++)
        CHECK_CLOSE(got.quantile[k] / unit, want.quantile[k]);
    CHECK_CLOSE(got.hpd_low / unit, want.hpd_low);
    CHECK_CLOSE(got.hpd_high / unit, want.hpd_high);
    CHECK_CLOSE(got.ess_bulk, want.ess_bulk);
    CHECK_CLOSE(got.ess_tail, want.ess_tail);
    CHECK_CLOSE(got.rhat, want.rhat);
    CHECK_CLOSE(got.geweke, want.geweke);
}

TEST(summary_agrees_with_r_at_any_scale) {
    const double units[] = {1, 0x1p-700, 0x1p700};
    for (int r = 0; r < LENGTH(references); r++)
        for (int u = 0; u < LENGTH(units); u++) {
            Recipe recipe = references[r].recipe;
            double *draws = draws_of(recipe);
            for (int i = 0; i < recipe.chains * recipe.length; i++)
                draws[i] *= units[u];
            check_summary(summary_of(draws, recipe.chains, recipe.length), references[r].summary, units[u]);
            CHECK_CLOSE(summary_ess(draws, recipe.chains, recipe.length), references[r].ess);
            FREE(draws);
        }
}

TEST(summary_leaves_out_missing_draws) {
    Recipe recipe = references[2].recipe;
    int count = recipe.chains * recipe.length;
    double *draws = draws_of(recipe), *gapped = NEW(double, 2 * count);
    for (int i = 0; i < 2 * count; i++)
        gapped[i] = i % 2 ? draws[i / 2] : NAN;
    check_summary(summary_of(gapped, recipe.chains, 2 * recipe.length), references[2].summary, 1);
    for (int i = 0; i < recipe.length; i++) // absent from a whole chain
        draws[i] = NAN;
    Summary summary = summary_of(draws, recipe.chains, recipe.length);
    CHECK(summary.count == count - recipe.length && summary.ess_bulk > 100 && summary.rhat < 1.05);
    FREE(draws);
    FREE(gapped);
}

static bool undiagnosed(Summary s) {
    return isnan(s.mcse) && isnan(s.ess_bulk) && isnan(s.ess_tail) && isnan(s.rhat) && isnan(s.geweke);
}

TEST(summary_of_degenerate_draws) {
    double *draws = draws_of((Recipe){.chains = 2, .length = 100});
    for (int length = 0; length < 12; length++)
        CHECK(undiagnosed(summary_of(draws, 2, length)));
    CHECK(undiagnosed(summary_of(draws, 0, 100)));
    Summary summary = summary_of(draws, 1, 1);
    CHECK(summary.mean == draws[0] && summary.hpd_high == draws[0] && isnan(summary.sd));
    draws[0] = INFINITY;
    summary = summary_of(draws, 2, 100);
    CHECK(undiagnosed(summary) && summary.mean == INFINITY && isfinite(summary.quantile[4]));
    CHECK(isfinite(summary.hpd_high) && isnan(summary_ess(draws, 2, 100)));
    for (int i = 0; i < 200; i++)
        draws[i] = 0.1;
    summary = summary_of(draws, 2, 100);
    CHECK(undiagnosed(summary) && summary.mean == 0.1 && summary.sd == 0 && summary.quantile[0] == 0.1);
    for (int i = 0; i < 200; i++)
        draws[i] = i < 100;
    CHECK(summary_of(draws, 2, 100).rhat == INFINITY);
    for (int i = 0; i < 200; i++)
        draws[i] = NAN;
    summary = summary_of(draws, 2, 100);
    CHECK(undiagnosed(summary) && summary.count == 0 && isnan(summary.mean) && isnan(summary.quantile[2]));
    FREE(draws);
}

TEST(summary_quantile_interpolates) {
    const double sorted[] = {1, 2, 4, INFINITY, INFINITY};
    CHECK(summary_quantile(sorted, 3, 0) == 1 && summary_quantile(sorted, 3, 0.75) == 3);
    CHECK(summary_quantile(sorted, 5, 0.5) == 4 && summary_quantile(sorted, 5, 1) == INFINITY);
    CHECK(isnan(summary_quantile(sorted, 0, 0.5)) && isnan(summary_quantile(sorted, 3, 1.5)));
}
