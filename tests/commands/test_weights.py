"""Weights: against rows that are repeated or dropped, and against closed forms."""
import csv
import json
import math
import shutil

from support import ROOT, CommandTest

with open(ROOT / "examples" / "data" / "colon.csv", encoding="utf-8") as colon:
    PATIENTS = list(csv.DictReader(colon))[:90]
COUNTS = [(3, 1, 0, 2, 5)[k % 5] if patient["node4"] == "0" else 1 + k % 2 for k, patient in enumerate(PATIENTS)]
SHORT = ["--chains", 2, "--warmup", 300, "--draws", 600]
PROMOTION = ["promotion", "--let", "X = design(node4, age)", "--let", "beta_sd = 2.5 * prior_scales(X)",
             "--let", "lambda_sd = 1"]

TIMES = [0.5, 1.2, 2.0, 0.3, 4.0, 2.5, 0.9, 3.1]
EVENTS = [1, 1, 0, 1, 0, 1, 1, 0]
EXPONENTIAL = """model {
  for (i in 1:length(time)) { Surv(time[i], event[i], weight = w[i]) ~ dexp(rate) }
  rate ~ dgamma(2, 3)
}"""


def total(weights, values):
    return sum(weight * value for weight, value in zip(weights, values))


class WeightsTest(CommandTest):
    def write_patients(self, name, counts, repeat):
        rows = [{**patient, "count": count} for patient, count in zip(PATIENTS, counts)
                for _ in range(count if repeat else 1)]
        return self.write_table(name, **{column: [row[column] for row in rows] for column in rows[0]})

    def fit_both(self, *words, counts=COUNTS):
        """Fits the rows with their counts, and the rows repeated."""
        self.cure("run", *words, *SHORT, "--data", self.write_patients("few.csv", counts, False), "--weight", "count",
                  "--out", "weighted", "--force")
        self.cure("run", *words, *SHORT, "--data", self.write_patients("many.csv", counts, True),
                  "--out", "repeated", "--force")

    def assert_same_posterior(self, one="weighted", other="repeated"):
        first, second = self.summary(one), self.summary(other)
        self.assertEqual(first.keys(), second.keys())
        for name, row in first.items():
            error = math.hypot(row["mcse"], second[name]["mcse"])
            self.assertLess(abs(row["mean"] - second[name]["mean"]), 4.5 * error, name)
            self.assertLess(error, 0.2 * row["sd"], name)

    def share_draws(self, source="weighted", target="repeated"):
        """After this, whatever is derived from the two fits must agree to rounding."""
        for draws in (self.folder / source).glob("draws-*.bin"):
            shutil.copy(draws, self.folder / target)

    def assert_same_table(self, command, *flags, fits=("weighted", "repeated"), out="--out"):
        for fit in fits:
            self.cure(command, fit, *flags, out, f"{fit}.csv")
        first, second = (self.table(f"{fit}.csv") for fit in fits)
        self.assertEqual(len(first), len(second))
        self.assertGreater(len(first), 1)
        for one, other in zip(first, second):
            for column, cell in one.items():
                if cell != other[column]:
                    self.assertAlmostEqual(float(cell), float(other[column]), 5, (one, other))

    def refusal(self, script, data, *flags):
        return self.cure("check", self.write("model.cure", script), "--data", self.write("data.json", json.dumps(data)),
                         *flags, status=1).stderr


class Counts(WeightsTest):
    def test_a_cure_model_gives_what_repeated_rows_give(self):
        self.fit_both(*PROMOTION)
        self.assert_same_posterior()
        one, other = (self.record(fit)["criteria"] for fit in ("weighted", "repeated"))
        self.assertEqual((one["units"], one["copies"]), (sum(count > 0 for count in COUNTS), other["units"]))
        self.assertAlmostEqual(one["bic"], other["bic"], 2)
        self.assertLess(abs(one["log_evidence"] - other["log_evidence"]),
                        4.5 * math.hypot(one["log_evidence_se"], other["log_evidence_se"]))
        self.share_draws()
        self.assert_same_table("predict", "--times", "1,5", "--what", "survival,hazard,cure,median", "--draws", 20)
        self.assert_same_table("predict", "--times", "2", "--by", "node4", "--draws", 20)
        self.assert_same_table("sensitivity", out="--csv")  # which holds the priors that were scaled to the rows
        self.assertIn("different counts", self.cure("compare", "weighted", "repeated", status=1).stderr)

    def test_every_method_integrates_before_it_takes_the_power(self):
        words = ["mixture_cure", "--let", "lambda_sd = 1", "--let", "beta_sd = 1.5"]
        self.fit_both(*words)
        for method in ("nuts", "collapsed", "gibbs"):
            self.cure("run", *words, *SHORT, "--data", "few.csv", "--weight", "count", "--method", method,
                      "--out", method)
            self.assert_same_posterior(method)

    def test_cut_points_and_priors_are_those_of_repeated_rows(self):
        script = """input { time[n]  event[n]  age[n]  early  cut[] = event_quantiles(time, event, 4) }
        model {
          for (i in 1:n) { Surv(time[i], event[i]) ~ dexp(rate) }
          rate ~ dexp(1)
          seen <- c(cut, prior_centre(age), prior_units(age), early)
        }"""
        self.fit_both(self.write("cuts.cure", script), "--let", "early = event_quantiles(time, event, 2)",
                      "--monitor", "seen")
        first, second = self.summary("weighted"), self.summary("repeated")
        self.assertEqual(len(first), 6)
        for name, row in first.items():
            self.assertAlmostEqual(row["mean"], second[name]["mean"], 6, name)

    def test_transitions_are_averaged_by_the_counts(self):
        self.fit_both("competing_risks", "--let", "cause = event + 2 * (1 - event) * male",
                      "--let", "X = design(node4)")
        self.share_draws()
        self.assert_same_table("predict", "--times", "3", "--what", "occupancy", "--draws", 5)

    def test_the_misfit_check_and_the_count_of_events_use_them(self):
        self.fit_both(self.write("model.cure", EXPONENTIAL.replace(", weight = w[i]", "")))
        first, second = ([warning["message"] for warning in self.record(fit)["warnings"] if warning["kind"] == "misfit"]
                         for fit in ("weighted", "repeated"))
        self.assertEqual(len(first), 1)
        self.assertEqual(first[0].partition("(posterior")[0], second[0].partition("(posterior")[0])
        events = total(COUNTS, [int(patient["event"]) for patient in PATIENTS])
        self.assertIn(f"{events} events in {sum(COUNTS)} times",
                      self.cure("run", "model.cure", "--data", "few.csv", "--weight", "count", *SHORT).stdout)

    def test_rankings_and_stacking_are_those_of_repeated_rows(self):
        for model, covariates in (("a", "design()"), ("b", "design(male)")):
            self.fit_both("weibull", "--let", f"X = {covariates}")
            for fit in ("weighted", "repeated"):
                (self.folder / fit).rename(self.folder / f"{fit}-{model}")
        errors, stacked = [], []
        for fit in ("weighted", "repeated"):
            self.cure("compare", f"{fit}-a", f"{fit}-b", "--csv", "ranks.csv")
            errors.append(float(self.table("ranks.csv")[1]["se"]))
            told = self.cure("predict", f"{fit}-a", f"{fit}-b", "--weights", "stacking", "--times", 1, "--draws", 5)
            stacked.append(float(told.stderr.partition(f"{fit}-a ")[2][:5]))
        self.assertAlmostEqual(*errors, delta=0.1 * errors[0])
        self.assertAlmostEqual(*stacked, delta=0.1)

    def test_late_entry_and_a_shared_frailty_are_inside_the_power(self):
        """Against the likelihood written by hand, on a grid. One time of the last pair has no weight."""
        script = """model {
          for (c in 1:4) {
            u[c] ~ dgamma(2, 2)
            for (k in 1:2) { Surv(time[c, k], event[c, k], entry = 0.25, weight = w[c, k]) ~ dexp(rate * u[c]) }
          }
          rate ~ dgamma(2, 3)
        }"""
        weights, pairs = [3, 3, 0.5, 0.5, 1, 1, 2, 0], [[0, 1], [2, 3], [4, 5], [6]]

        def density(rate):
            value = rate * math.exp(-3 * rate)
            for pair in pairs:
                events, time = sum(EVENTS[i] for i in pair), sum(TIMES[i] for i in pair)
                value *= (rate ** events * (2 + rate * time) ** -(2 + events) *
                          (2 + rate * 0.25 * len(pair)) ** 2) ** weights[pair[0]]
            return value
        grid = [k / 200 for k in range(1, 2000)]
        mean = sum(rate * density(rate) for rate in grid) / sum(map(density, grid))
        data = {name: [column[k:k + 2] for k in range(0, 8, 2)]
                for name, column in (("time", TIMES), ("event", EVENTS), ("w", weights))}
        for method in ("auto", "gibbs"):
            self.assert_mean(self.fit(script, data, "--method", method)["rate"], mean)


class ClosedForms(WeightsTest):
    """An exponential rate with a gamma prior, whose posterior is gamma(2 + sum w event, 3 + sum w time)."""

    def fit_exponential(self, weights, *flags, script=EXPONENTIAL, out="fit", **data):
        rate = self.fit(script, {"time": TIMES, "event": EVENTS, "w": weights, **data}, *flags, out=out)["rate"]
        shape, scale = 2 + total(weights, EVENTS), 1 / (3 + total(weights, TIMES))
        self.assert_mean(rate, shape * scale)
        self.assertAlmostEqual(rate["sd"], math.sqrt(shape) * scale, delta=0.06 * rate["sd"])
        return self.record(out)["criteria"]

    def assert_criteria(self, criteria, counts):
        """From the fit's own draws, with a unit for each copy of a row."""
        rates = [float(row["rate"]) for chain in self.folder.glob("fit/chain-*.csv") for row in self.table(chain)]
        units = [[event * math.log(rate) - rate * time for rate in rates]
                 for time, event, count in zip(TIMES, EVENTS, counts) for _ in range(count)]
        deviance = -2 * sum(map(sum, units)) / len(rates)
        lpml = -sum(math.log(sum(math.exp(-value) for value in unit) / len(rates)) for unit in units)
        lppd = sum(math.log(sum(map(math.exp, unit)) / len(rates)) for unit in units)
        mean = sum(rates) / len(rates)
        plug_in = -2 * (total(counts, EVENTS) * math.log(mean) - mean * total(counts, TIMES))
        expected = {"mean_deviance": deviance, "pd": deviance - plug_in, "ebic": deviance + math.log(len(units)),
                    "lpml": lpml, "waic": -2 * (lppd - criteria["p_waic"]), "p_loo": lppd - criteria["elpd_loo"]}
        for name, value in expected.items():
            self.assertAlmostEqual(criteria[name], value, 3, name)
        self.assertAlmostEqual(criteria["elpd_loo"], lpml, delta=0.05)
        self.assertAlmostEqual(criteria["waic"], -2 * lpml, delta=0.1)

    def test_counts_have_the_criteria_and_the_evidence_of_their_copies(self):
        counts = [3, 1, 0, 2, 5, 1, 1, 4]
        criteria = self.fit_exponential(counts)
        self.assert_criteria(criteria, counts)
        events, time = total(counts, EVENTS), total(counts, TIMES)
        evidence = 2 * math.log(3) + math.lgamma(2 + events) - (2 + events) * math.log(3 + time)
        self.assertAlmostEqual(criteria["log_evidence"], evidence, delta=0.02)
        self.assertAlmostEqual(criteria["bic"], math.log(17) - 2 * events * (math.log(events / time) - 1), 3)

    def test_discounted_rows_are_in_the_posterior_and_not_in_the_criteria(self):
        criteria = self.fit_exponential([0.4] * 4 + [1, 2, 1, 1], "--monitor", "rate,deviance")
        self.assert_criteria(criteria, [0] * 4 + [1, 2, 1, 1])
        self.assertAlmostEqual(self.summary()["deviance"]["mean"], criteria["mean_deviance"], 3)
        self.assertEqual((criteria["log_evidence"], criteria["bic"]), (None, None))
        self.assertIn("power prior", criteria["log_evidence_reason"])
        self.fit_exponential([0] * 4 + [1, 2, 1, 1], "--method", "gibbs", "--update", "rate=conjugate", out="alone")
        self.assertIn("over 5 units", self.cure("compare", "fit", "alone").stdout)

    def test_other_weights_have_no_criteria(self):
        self.assertEqual(self.fit_exponential([0.5, 1.5, 2.2, 1, 0.7, 1, 3, 1])["units"], 0)
        self.assertIn("relative_weights", self.warning_kinds())
        self.assertIn("neither counts nor discounts", self.cure("compare", "fit", "fit", status=1).stderr)

    def test_other_spellings(self):
        weights, loop = [3, 0.5, 0, 2, 5, 1, 1, 0], "model { for (i in 1:8) { %s }  rate ~ dgamma(2, 3) }"
        exact = [time if event else None for time, event in zip(TIMES, EVENTS)]
        bounded = "t[i] ~ dexp(rate%s)  late[i] ~ dinterval(t[i], time[i]%s)"
        data = {"t": exact, "late": [1 - event for event in EVENTS]}
        for statement in ("event[i] ~ dpois(rate * time[i], weight = w[i])",
                          "loglik(event[i] * log(rate) - rate * time[i], weight = w[i])",
                          "Interval(time[i], ifelse(event[i], time[i], Inf), weight = w[i]) ~ dexp(rate)",
                          "t[i] ~ dexp(rate, weight = w[i]) I(time[i], )",
                          bounded % (", weight = w[i]", ", weight = w[i]")):
            with self.subTest(statement):
                self.fit_exponential(weights, script=loop % statement, **data)
        self.fit_exponential(weights, "--weight", "w", "--method", "gibbs", script=loop % (bounded % ("", "")), **data)
        data = {"time": TIMES, "w": weights, **data}
        self.assertIn("weight", self.refusal(loop % (bounded % (", weight = w[i]", "")), data))
        self.assertIn("needs their weight", self.refusal(loop % (bounded % ("", ", weight = w[i]")), data))

    def test_a_parameter_named_weight_keeps_its_meaning(self):
        script = "model { for (i in 1:2) { y[i] ~ dcat(weight = p[], weight = 4 * i) }  p[1:2] ~ ddirch(c(1, 1)) }"
        self.assert_mean(self.fit(script, {"y": [1, 2]})["p[1]"], 5 / 14)


class Discounts(WeightsTest):
    def test_averages_are_over_the_current_trial_whatever_column_is_set(self):
        weight = "ifelse(age > 60, 0.5, 1)"
        self.write_patients("all.csv", COUNTS, False)
        words = ["run", "promotion", "--let", "X = design(node4, age)", "--data", "all.csv", *SHORT]
        printed = self.cure(*words, "--weight", weight, "--out", "borrowed").stdout
        old = sum(int(patient["age"]) > 60 for patient in PATIENTS)
        self.assertIn(f"in {90 - old} times, and in the prior {old} discounted rows worth {old / 2:.1f}", printed)
        self.cure(*words, "--where", "age <= 60", "--out", "alone")
        self.share_draws("borrowed", "alone")
        self.assert_same_table("predict", "--times", 2, "--by", "age=50,70", "--draws", 20, fits=("borrowed", "alone"))
        self.cure("predict", "alone", "--what", "cure", "--draws", 1200, "--out", "cure.csv")
        self.assertAlmostEqual(self.summary("borrowed")["cure_fraction"]["mean"],
                               float(self.table("cure.csv")[0]["mean"]), 5)
        self.write_table("new.csv", node4=[0, 1], age=[70, 50])
        self.assert_same_table("predict", "--data", "new.csv", "--average", "--times", 2, fits=("borrowed", "alone"))
        self.assertIn("power prior", self.cure("explain", *words[1:6], "--weight", weight).stdout)


class Refusals(WeightsTest):
    DATA = {"time": TIMES, "event": EVENTS, "w": [2] * 7 + [3], "pair": [1, 1, 2, 2, 3, 3, 4, 4]}
    FRAILTY = """model {
      for (c in 1:4) { u[c] ~ %s(tau, tau) }
      for (i in 1:8) { Surv(time[i], event[i], weight = w[i]) ~ dexp(u[pair[i]]) }
      tau ~ dexp(1)
    }"""

    def test_weights_must_be_known_finite_and_not_negative(self):
        for last, words in ((-1, "not -1"), (None, "missing"), (3e9, "add up to")):
            self.assertIn(words, self.refusal(EXPONENTIAL, {**self.DATA, "w": [1] * 7 + [last]}))
        self.assertIn("must be data", self.refusal(EXPONENTIAL.replace("w[i]", "rate"), self.DATA))
        plain = EXPONENTIAL.replace(", weight = w[i]", "")
        for weight, words in (("1 / (w - 3)^2", "row 8 is inf"), ("c(1, 2)", "has 2 rows"), ('"w"', "text")):
            self.assertIn(words, self.refusal(plain, self.DATA, "--weight", weight))
        self.assertIn("its own weights", self.refusal(EXPONENTIAL, self.DATA, "--weight", "w"))
        self.assertIn("belongs on an observation", self.refusal(plain.replace("2, 3", "2, 3, weight = 2"), self.DATA))

    def test_a_copy_must_have_its_own_latents(self):
        self.assertIn("shares 'u[4]' with an observation of weight 2", self.refusal(self.FRAILTY % "dgamma", self.DATA))
        alike = {**self.DATA, "w": [2] * 8}
        self.assertIn("needs 'u' integrated out", self.refusal(self.FRAILTY % "dweib", alike))
        self.assertIn("--update names it", self.refusal(self.FRAILTY % "dgamma", alike, "--update", "u=slice"))

    def test_nothing_is_simulated(self):
        for command in ("simulate", "calibrate"):
            told = self.cure(command, "weibull", "--rows", 5, "--weight", 2, status=1).stderr
            self.assertIn("cannot be simulated with weights", told)
