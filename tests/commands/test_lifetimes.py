"""The scripts `parametric` and `royston_parmar`, against flexsurv's fits and against formulas written out here.

To save time, only some pairs of a lifetime and a kind of cure are tried, unless the variable EVERY_FIT is set.
"""
import csv
import itertools
import json
import os
import random
from math import erfc, exp, expm1, inf, lgamma, log, sqrt
from statistics import fmean, pstdev

from support import ROOT, CommandTest

KNOTS = [100, 300, 500, 1200]
CURES = ("none", "mixture", "promotion")


def normal_cdf(z):
    return erfc(-z / sqrt(2)) / 2


def gamma_cdf(x, shape):
    if x > shape + 10 * sqrt(shape) + 40:
        return 1
    total, term = 0, exp(shape * log(x) - x - lgamma(shape + 1)) if x > 0 else 0
    while term > 1e-17 * total:
        total, shape = total + term, shape + 1
        term *= x / shape
    return total


def generalised_gamma(draw, eta, t):
    q = draw["Q"]
    tail = gamma_cdf(exp(min(q * (log(t) - eta) / draw["sigma"], 600)) / q ** 2, q ** -2)
    return tail if q > 0 else 1 - tail


def spline(draw, eta, t):
    low, *inner, high = map(log, KNOTS)
    x, value = log(t), eta + draw["gamma[1]"] * log(t)
    for j, knot in enumerate(inner, 2):
        share = (high - knot) / (high - low)
        value += draw[f"gamma[{j}]"] * (max(x - knot, 0) ** 3 - share * max(x - low, 0) ** 3
                                        - (1 - share) * max(x - high, 0) ** 3)
    return min(value, 600)


GAMMAS = {"beta[1]": -9, "gamma[1]": 1.5, "gamma[2]": 0.3, "gamma[3]": -0.2}
# word: the distribution function at a draw, x'beta and a time; and true values for times in days
LIFETIMES = {
    "exponential": (lambda d, eta, t: -expm1(-exp(eta) * t), {"beta[1]": -6}),
    "weibull": (lambda d, eta, t: -expm1(-(t / exp(eta)) ** d["shape"]), {"beta[1]": 6, "shape": 1.4}),
    "gompertz": (lambda d, eta, t: -expm1(-exp(eta) * expm1(min(d["shape"] * t, 600)) / d["shape"]),
                 {"beta[1]": -5.5, "shape": -0.003}),
    "loglogistic": (lambda d, eta, t: 1 / (1 + (exp(eta) / t) ** d["shape"]), {"beta[1]": 6, "shape": 3}),
    "lognormal": (lambda d, eta, t: normal_cdf((log(t) - eta) / d["sdlog"]), {"beta[1]": 6, "sdlog": 0.7}),
    "gamma": (lambda d, eta, t: gamma_cdf(exp(eta) * t, d["shape"]), {"beta[1]": -5, "shape": 2.5}),
    "gengamma": (generalised_gamma, {"beta[1]": 6, "sigma": 0.4, "Q": -0.6}),
    "hazard": (lambda d, eta, t: -expm1(-exp(spline(d, eta, t))), GAMMAS),
    "odds": (lambda d, eta, t: 1 / (1 + exp(-spline(d, eta, t))), {**GAMMAS, "beta[1]": -18, "gamma[1]": 3}),
    "normal": (lambda d, eta, t: normal_cdf(spline(d, eta, t)), GAMMAS),
}


def survival(word, cure, draw, x, t):
    cdf = LIFETIMES[word][0](draw, draw["beta[1]"] + draw["beta[2]"] * x, t)
    if cure == "none":
        return 1 - cdf
    z = draw["alpha[1]"] + draw["alpha[2]"] * x
    return 1 - cdf / (1 + exp(z)) if cure == "mixture" else exp(-exp(z) * cdf)


def density(curve, t):
    return (curve(t * (1 - 1e-5)) - curve(t * (1 + 1e-5))) / (2e-5 * t)


def area(curve, end, steps):
    """By Simpson's rule in log t, from a time before which the curve is taken to be 1."""
    start = 1e-3
    step = log(end / start) / steps
    times = [start * exp(k * step) for k in range(steps + 1)]
    return start + step / 3 * sum((1 if k in (0, steps) else 2 + 2 * (k % 2)) * t * curve(t)
                                  for k, t in enumerate(times))


def median_of(curve):
    low, high = 1e-3, 1e30
    for _ in range(50):
        middle = sqrt(low * high)
        low, high = (middle, high) if curve(middle) > 0.5 else (low, middle)
    return low


def lets(*texts):
    return [word for text in texts for word in ("--let", text)]


def chosen(word, cure):
    """The script, and the lets that pick this model."""
    if word in ("hazard", "odds", "normal"):
        return ["royston_parmar", *lets(f'scale = "{word}"', f'cure = "{cure}"')]
    return ["parametric", *lets(f'lifetime = "{word}"', f'cure = "{cure}"')]


def flexsurv_fits():
    with open(ROOT / "tests/data/flexsurv.csv", newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {key: list(group) for key, group in itertools.groupby(rows, lambda row: (row["word"], row["cure"]))}


class LifetimesTest(CommandTest):
    def draws(self, out="fit"):
        return [{key: float(cell) for key, cell in row.items()} for row in self.table(f"{out}/chain-1.csv")]

    def check_simulation(self, model, word, cure):
        """Leaves 150 of the subjects in trial.csv. Kolmogorov's statistic passes 2.3 / sqrt(n) with chance 5e-5."""
        truth = {**LIFETIMES[word][1], "beta[2]": 0.4, **({} if cure == "none" else {"alpha[1]": 0.3, "alpha[2]": -1})}
        settings = [word for name, value in truth.items() for word in ("--set", f"{name} = {value}")]
        self.cure("simulate", *model, *(lets("time_scale = 1") if model[0] == "parametric" else []), "--rows", 1500,
                  "--column", "x ~ dbern(0.5)", *settings, "--censor", 1500, "--out", "all.csv")
        rows = [{key: float(cell) for key, cell in row.items()} for row in self.table("all.csv")]
        for x in 0, 1:
            times = [row["time"] for row in rows if row["x"] == x]
            for t in 100, 200, 300, 500, 800, 1499:
                self.assertAlmostEqual(fmean(time > t for time in times), survival(word, cure, truth, x, t),
                                       delta=2.3 / sqrt(len(times)))
        self.write_table("trial.csv", **{key: [row[key] for row in rows[:150]] for key in rows[0]})
        return rows[:150]

    def check_predictions(self, curves):
        self.cure("predict", "fit", "--by", "x=1", "--times", 4000, "--out", "curves.csv",
                  "--what", "survival,hazard,restricted_mean,mean,median,cure")
        found = {row["quantity"]: row for row in self.table("curves.csv")}
        limits = [curve(1e30) for curve in curves]
        expected = {"survival": [curve(4000) for curve in curves], "cure": limits,
                    "restricted_mean": [area(curve, 4000, 300) for curve in curves],
                    "mean": [inf] if max(limits) > 1e-9 else [area(curve, 1e9, 500) for curve in curves]}
        if min(expected["survival"]) > 1e-7:  # below that, the difference of two values of 1 - F is noise
            expected["hazard"] = [density(curve, 4000) / curve(4000) for curve in curves]
        for quantity, values in expected.items():
            self.assertAlmostEqual(float(found[quantity]["mean"]), fmean(values), msg=quantity,
                                   delta=1e-11 + (1e-3 if quantity == "hazard" else 1e-5) * min(fmean(values), 1e9))
        medians = [inf if limit >= 0.5 else median_of(curve) for curve, limit in zip(curves, limits)]
        self.assertAlmostEqual(1 / float(found["median"]["mean"]), 1 / fmean(medians), delta=1e-9)

    def check_model(self, word, cure):
        model = [*chosen(word, cure), *lets("X = design(x)")]
        model += lets(f"knots = c{tuple(KNOTS)}") if model[0] == "royston_parmar" else []
        rows = self.check_simulation(model, word, cure)
        nodes = {name.split("[")[0] for name in LIFETIMES[word][1]} | ({"alpha"} if cure != "none" else set())
        self.cure("run", *model, "--data", "trial.csv", "--chains", 1, "--warmup", 100, "--draws", 3, "--thin", 5,
                  "--monitor", ",".join(["deviance", *sorted(nodes)]), "--out", "fit")
        for draw in self.draws():
            curve = [lambda t, x=x: survival(word, cure, draw, x, t) for x in (0, 1)]
            terms = [density(curve[int(row["x"])], row["time"]) if row["event"] else curve[int(row["x"])](row["time"])
                     for row in rows]
            self.assertAlmostEqual(draw["deviance"], -2 * sum(map(log, terms)), delta=2e-3)
        self.check_predictions([lambda t, draw=draw: survival(word, cure, draw, 1, t) for draw in self.draws()])

    def check_against_flexsurv(self, word, cure, reference):
        """A posterior median is within half a standard error of the maximum, and BIC has the same maximum."""
        self.cure("run", *chosen(word, cure), "--data", ROOT / "examples/data/colon.csv", "--out", "fit",
                  *lets("time = time * 365.25", 'treated = arm == "lev+5fu"', "X = design(treated, age)"),
                  *(lets("Z = design(treated)") if cure != "none" else []), "--chains", 1, "--warmup", 200,
                  "--draws", 400)
        summary = self.summary()
        for row in reference:
            median = summary[row["variable"]]["q50"]
            self.assertAlmostEqual(log(median) if row["is_log"] == "1" else median, float(row["estimate"]),
                                   delta=0.5 * float(row["se"]), msg=row)
        self.assertAlmostEqual(self.record()["criteria"]["bic"],
                               len(reference) * log(929) - 2 * float(reference[0]["log_likelihood"]), delta=0.02)

    def test_the_priors_are_the_same_in_days_and_years(self):
        """With eight subjects the priors decide, so any trace of the units would move the evidence."""
        rng = random.Random(2)
        self.write_table("few.csv", years=[0.2, 0.5, 0.9, 1.4, 2.2, 3, 4, 5], event=[1, 1, 1, 1, 1, 0, 1, 0],
                         age=[rng.randrange(40, 80) for _ in range(8)])
        for word, cure in ("gompertz", "none"), ("gamma", "promotion"), ("lognormal", "mixture"), ("odds", "none"):
            evidence = []
            for unit, covariate in (1, "scale(age)"), (365.25, "age"):
                self.cure("run", *chosen(word, cure), "--data", "few.csv", "--out", "fit", "--force", "--chains", 2,
                          *lets(f"time = years * {unit}", f"X = design({covariate})"))
                evidence.append(self.record()["criteria"]["log_evidence"] + 6 * log(unit))
            self.assertAlmostEqual(*evidence, delta=0.15, msg=word)

    def test_the_inputs_set_the_priors(self):
        """Censoring at time 0 says nothing, so the posterior is the prior."""
        self.write("none.json", json.dumps({"time": [0, 0], "event": [0, 0], "x": [0, 1]}))
        common = ["--data", "none.json", "--chains", 1, "--draws", 3000, "--draws-only", "--out", "fit", "--force",
                  *lets("X = design(x)", "beta_sd = c(0.3, 0.6)", "alpha_sd = 0.9")]

        def check(values, mean, sd):
            self.assertAlmostEqual(fmean(values), mean, delta=0.15 * sd)
            self.assertAlmostEqual(pstdev(values), sd, delta=0.15 * sd)
        self.cure("run", *chosen("gengamma", "mixture"), *common,
                  *lets("time_scale = 100", "shape_sd = 0.2", "Q_sd = 1.5"))
        for node, mean, sd in ("beta[1]", log(100), 0.3), ("beta[2]", 0, 0.6), ("alpha[2]", 0, 0.9), ("Q", 0, 1.5):
            check([draw[node] for draw in self.draws()], mean, sd)
        check([log(draw["sigma"]) for draw in self.draws()], 0, 0.2)
        self.cure("run", *chosen("hazard", "promotion"), *common, *lets("knots = c(4, 100)", "slope_sd = 0.2"))
        check([draw["beta[1]"] + draw["gamma[1]"] * log(20) for draw in self.draws()], 0, 0.3)
        check([draw["gamma[1]"] for draw in self.draws()], 1, 0.2 / sqrt(2))  # it is the slope at both knots

    def test_a_spline_that_falls_for_a_new_subject_predicts_nothing(self):
        self.fit("""input { time[n]  x[n] }
            model { for (i in 1:n) { Surv(time[i], 1) ~ dspline.hazard(0, c(1, bend * x[i]), c(1, 2, 4)) }
                    bend ~ dunif(-0.01, 0.2) }""", {"time": [0.5, 1.5], "x": [0, 1]}, "--draws", 20)
        self.cure("predict", "fit", "--by", "x=1,100", "--times", 0.5, "--what", "survival", "--out", "curves.csv")
        rising, falling = self.table("curves.csv")[:2]
        self.assertAlmostEqual(float(rising["mean"]), exp(-0.5))
        self.assertEqual(falling["mean"], "")


IS_THOROUGH = "EVERY_FIT" in os.environ
for place, case in enumerate(itertools.product(LIFETIMES, CURES)):
    if IS_THOROUGH or place % 2 == 0:
        setattr(LifetimesTest, "test_formulas_of_{}_{}".format(*case), lambda self, case=case: self.check_model(*case))
for case, fit in flexsurv_fits().items():
    if IS_THOROUGH or case[1] == "none":
        setattr(LifetimesTest, "test_flexsurv_{}_{}".format(*case),
                lambda self, case=case, fit=fit: self.check_against_flexsurv(*case, fit))
