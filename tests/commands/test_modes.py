"""Posteriors with several modes, false modes, and indices that pick a model."""
import csv
import json
import random
from math import exp, log, sin, sqrt
from statistics import NormalDist

from support import ROOT, CommandTest
from test_evidence import log_integral, log_normal, log_sum, poisson_gamma

# The sign of a is unknown, and its prior gives the negative mode the larger share. b follows it.
MIRROR = "model { a ~ dnorm(-1, sd = 10); b ~ dnorm(0, sd = 30); y ~ dnorm(a^2, sd = 2); z ~ dnorm(b - a, sd = 0.3) }"
MIRROR_DATA = {"y": 400, "z": 0}
# From the round start, a = 0, the way uphill leads to a mode at -3 whose mass is about exp(-50) of that at 40.
FALSE_MODE = """a ~ dnorm(0, sd = 50); y ~ dnorm((a + 3) * (a - 40), sd = 5); z ~ dnorm(a, sd = 4.3)"""
FALSE_MODE_DATA = {"y": 0, "z": 40}


def mirror_share():
    def log_mass(a):
        return log_normal(a, -1, 100) + log_normal(400, a * a, 4) + log_normal(0, -a, 900.09)
    return 1 / (1 + exp(log_integral(log_mass, -21, -19) - log_integral(log_mass, 19, 21)))


class Modes(CommandTest):
    def test_modes_far_apart_are_weighed_by_their_mass(self):
        for seed in range(1, 6):
            summary = self.fit(MIRROR.replace("}", "; is_positive <- a > 0 }"), MIRROR_DATA, "--seed", seed)
            self.assert_mean(summary["is_positive"], mirror_share())
            self.assertEqual(self.record()["plan"][0]["block"]["modes"], 2)

    def test_there_is_no_dic_when_the_means_fall_between_the_modes(self):
        self.fit(MIRROR, MIRROR_DATA)
        self.assertLess(self.record()["criteria"]["pd"], -100)
        self.assertIsNone(self.record()["criteria"]["dic"])
        script = self.write("one.cure", MIRROR.replace("sd = 10)", "sd = 10) T(0, )"))
        self.cure("run", script, "--data", self.write("one.json", json.dumps(MIRROR_DATA)), "--out", "one")
        ranking = self.cure("compare", "fit", "one", "--by", "dic")
        self.assertEqual([line.split()[0] for line in ranking.stdout.splitlines()[1:3]], ["one", "fit"])
        self.assertIn("fit has a negative pD", ranking.stderr)

    def test_chains_that_cannot_cross_disagree(self):
        for method in "nuts", "collapsed":
            self.assertGreater(self.fit(MIRROR, MIRROR_DATA, "--method", method)["a"]["rhat"], 1.3)
            self.assertIn("convergence", self.warning_kinds())

    def test_chains_that_are_all_started_in_one_mode_are_told_of_the_other(self):
        inits = self.write("inits.json", json.dumps({"a": 20, "b": 20}))
        self.assertLess(self.fit(MIRROR, MIRROR_DATA, "--method", "nuts", "--inits", inits)["a"]["rhat"], 1.01)
        message = next(each["message"] for each in self.record()["warnings"] if each["kind"] == "missed_mode")
        least = float(message.split("at least ")[1].split("%")[0]) / 100
        self.assertTrue(1 - mirror_share() - 0.1 < least <= 1 - mirror_share() + 0.01, message)

    def test_no_method_stays_in_the_false_mode_above_the_start(self):
        for method in "auto", "nuts", "collapsed", "gibbs":
            self.assert_mean(self.fit(f"model {{ {FALSE_MODE} }}", FALSE_MODE_DATA, "--method", method)["a"], 39.999)

    def test_nor_does_a_model_with_random_effects(self):
        effects = "s ~ dexp(1); for (i in 1:60) { u[i] ~ dnorm(0, sd = s); w[i] ~ dnorm(u[i], 1) }"
        data = {**FALSE_MODE_DATA, "w": [(-1) ** i * (i % 4) for i in range(60)]}
        for method in "auto", "nuts":
            summary = self.fit(f"model {{ {FALSE_MODE}; {effects} }}", data, "--method", method, "--draws", 500)
            self.assert_mean(summary["a"], 39.999)

    def test_a_frequency_is_found_among_its_many_aliases(self):
        times = [0.3, 0.9, 1.4, 2.6, 3.1, 4.7, 5.2, 6.8, 8.1, 9.5]
        script = "model { f ~ dunif(0, 12); for (i in 1:10) { y[i] ~ dnorm(sin(f * t[i]), sd = 0.2) } }"
        for seed in range(1, 6):
            summary = self.fit(script, {"t": times, "y": [round(sin(9.3 * t), 2) for t in times]},
                               "--seed", seed)
            self.assertAlmostEqual(summary["f"]["mean"], 9.3, delta=0.01)

    def test_rounding_error_is_not_a_mode(self):
        """The terms cancel exactly, but far out in the prior their rounding is larger than any likelihood."""
        script = """model { a ~ dnorm(0, sd = 30); y ~ dnorm(a, 1)
          loglik((exp(a) + 1)^2 - exp(2 * a) - 2 * exp(a)) }"""
        for seed in range(1, 4):
            self.assertAlmostEqual(self.fit(script, {"y": 0}, "--seed", seed)["a"]["q50"], 0, delta=0.1)

    def test_the_papers_box_cox_model_has_one_fit_in_every_unit_of_time(self):
        """A slice of tests/studies/seeds.py. Its prior for the rates sits on a false mode, and does so more in days."""
        lets = ["Z = contrasts(ulcer, age)", "gamma = 0.25", "J = 3"]
        deviances = []
        for seed, unit in enumerate([1, 12, 12, 12, 365.25, 365.25], 1):
            scaled = [f"time = time * {unit}", f"rate_prior = c(2, 0.01 * {unit})", *lets]
            self.cure("run", "boxcox", "--data", ROOT / "examples/data/melanoma.csv", "--seed", seed, "--out", "fit",
                      "--force", "--warmup", 400, "--draws", 400, *(word for let in scaled for word in ("--let", let)))
            deviances.append(self.record()["criteria"]["mean_deviance"] - 2 * 57 * log(unit))
        self.assertLess(max(deviances) - min(deviances), 2, deviances)

    def test_ridges_with_no_cure_are_found_and_underflow_is_not_a_mode(self):
        """Either endpoint may have no cured, which is a bent ridge. Beyond it theta F underflows to a false peak."""
        lets = ["event = cbind(event1, event2)", "X = design(adult)", "beta_sd = 100"]
        for seed, unit in (1, 12), (2, 365.25), (12, 365.25):
            timed = [f"time = cbind(time1, time2) * {unit}", *lets]
            self.cure("run", "stable_frailty", "--data", ROOT / "examples/data/retinopathy.csv", "--seed", seed,
                      "--out", "fit", "--force", *(word for let in timed for word in ("--let", let)))
            with open(self.folder / "fit/summary.csv", encoding="utf-8") as file:
                rows = {row["variable"]: row for row in csv.DictReader(file)}
            for endpoint in 1, 2:
                self.assertGreater(float(rows[f"beta[1,{endpoint}]"]["q97.5"]), 50)


class Pilots(CommandTest):
    def test_a_start_that_is_singular_at_zero_does_not_freeze_a_model_with_effects(self):
        """The slopes' round start of 0 makes the cumulative hazard 0 / 0, so a start must be drawn."""
        rng = random.Random(2)
        levels = [rng.gauss(0, 1) for _ in range(40)]
        times = [rng.expovariate(exp(level)) for level in levels]
        script = """lifetime dgrowing(level, slope) { cumhaz(t) <- exp(level) * expm1(slope * t) / slope }
          model { for (i in 1:40) { b[i] ~ dnorm(0, sd = tau); y[i] ~ dnorm(b[i], sd = 0.1)
                                    Surv(time[i], 1) ~ dgrowing(alpha * b[i], slope) }
            tau ~ dexp(1); alpha ~ dnorm(0, sd = 100); slope ~ dnorm(0, sd = 100) }"""
        for seed in range(1, 7):
            row = self.fit(script, {"y": levels, "time": times}, "--seed", seed, "--chains", 1, "--draws", 400)["alpha"]
            self.assertTrue(0.08 < row["sd"] < 0.3 and abs(row["mean"] - 1) < 0.5, row)

    def test_divergences_count_where_other_updates_help_nuts(self):
        """A wall in the density makes every trajectory that meets it diverge. Their mean ties the effects together."""
        script = """model { s ~ dexp(1); m ~ dnorm(0, 1); one ~ dbern(step(m))
          for (k in 1:5) { c[k] ~ dnorm(0, 1) }
          for (i in 1:60) { u[i] ~ dnorm(0, sd = s) }
          for (i in 1:60) { w[i] ~ dnorm(m + mean(u[]) / 100 + sum(c[]) * 100, 1) } }"""
        self.fit(script, {"one": 1, "w": [0] * 60}, "--chains", 1, "--draws", 300)
        plan = self.record()["plan"][0]
        self.assertEqual((plan["scheme"], plan["nuts_alone"]), ("block, uncentred", False))
        self.assertGreater(self.record()["divergences"], 10)
        self.assertIn("divergences", self.warning_kinds())


class Indices(CommandTest):
    COUNTS = [2, 4, 3, 5, 9, 6, 8, 11]
    TWO_MODELS = """model { m ~ dcat(c(1, 1)); is_split <- m == 2
      common ~ dgamma(0.01, 0.01); for (k in 1:2) { own[k] ~ dgamma(0.01, 0.01) }
      for (i in 1:8) { y[i] ~ dpois(ifelse(m == 1, common, own[1 + (i > 4)])) } }"""

    def test_an_index_moves_between_models_with_vague_priors_of_their_own(self):
        split = poisson_gamma(self.COUNTS[:4], 0.01, 0.01) + poisson_gamma(self.COUNTS[4:], 0.01, 0.01)
        common = poisson_gamma(self.COUNTS, 0.01, 0.01)
        for seed in 1, 2:
            summary = self.fit(self.TWO_MODELS, {"y": self.COUNTS}, "--seed", seed)
            self.assert_mean(summary["is_split"], 1 / (1 + exp(common - split)))
            criteria = self.record()["criteria"]
            self.assertAlmostEqual(criteria["log_evidence"], log_sum([split, common]) - log(2),
                                   delta=4.5 * criteria["log_evidence_se"])

    def test_indicators_of_covariates_move_too(self):
        """The columns are orthogonal, so each indicator's Bayes factor is that of one normal mean."""
        script = """model { for (j in 1:3) { g[j] ~ dbern(0.5); b[j] ~ dnorm(0, sd = 1000) }
          for (i in 1:4) { y[i] ~ dnorm(inprod(X[i, ], g[] * b[]), 1) } }"""
        design, effects = [[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]], [2, 1.8, 2.1]
        summary = self.fit(script, {"X": design, "y": [sum(x * b for x, b in zip(row, effects)) for row in design]},
                           "--monitor", "g")
        for j, effect in enumerate(effects, 1):
            log_odds = log_normal(effect, 0, 1e6 + 0.25) - log_normal(effect, 0, 0.25)
            self.assert_mean(summary[f"g[{j}]"], 1 / (1 + exp(-log_odds)))

    def test_an_index_moves_however_it_is_spelled(self):
        split = poisson_gamma(self.COUNTS[:4], 0.01, 0.01) + poisson_gamma(self.COUNTS[4:], 0.01, 0.01)
        chance = 1 / (1 + exp(poisson_gamma(self.COUNTS, 0.01, 0.01) - split))
        for index in ("z ~ dbin(0.5, 41); m <- 1 + step(z - 20.5)",
                      "for (j in 1:1) { z[j] ~ dbern(0.5) }; m <- z[1] + 1"):
            summary = self.fit(self.TWO_MODELS.replace("m ~ dcat(c(1, 1))", index), {"y": self.COUNTS})
            self.assert_mean(summary["is_split"], chance)

    def test_predictions_use_the_posterior_of_an_index_declared_in_a_loop(self):
        script = """model { for (k in 1:1) { m[k] ~ dcat(c(1, 1)) }; r[1] <- 0.1; r[2] <- 1
          for (i in 1:30) { Surv(t[i], 1) ~ dexp(r[m[1]]) } }"""
        self.fit(script, {"t": [1] * 30})
        header, row = self.cure("predict", "fit", "--times", 2, "--what", "survival").stdout.splitlines()
        self.assertAlmostEqual(float(row.split(",")[header.split(",").index("mean")]), exp(-2), places=6)

    def test_an_index_may_pick_an_infinite_bound(self):
        script = """model { m ~ dcat(c(1, 1)); low <- c(-Inf, 0); b ~ dnorm(0, 1) T(low[m], ); y ~ dnorm(b, 1) }"""
        odds = 2 * NormalDist(0.5, sqrt(0.5)).cdf(1)  # twice the posterior chance that b is positive
        self.assert_mean(self.fit(script, {"y": 1})["m"], 1 + odds / (1 + odds))

    def test_an_index_that_a_classical_sampler_cannot_move_is_named(self):
        script = """model { m ~ dcat(c(1, 1)); for (k in 1:2) { a[k] ~ dnorm(0, sd = 1e6) }
          y ~ dnorm(a[m], 1) }"""
        self.assert_mean(self.fit(script, {"y": 3})["m"], 1.5)
        self.assertNotIn("stuck_index", self.warning_kinds())
        self.fit(script, {"y": 3}, "--method", "gibbs")
        self.assertIn("stuck_index", self.warning_kinds())
