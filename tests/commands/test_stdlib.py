"""Each standard script against its paper's survival function, written out here and differentiated numerically.

A function below takes a draw, a row of the data and a time for each endpoint, and gives the joint survival.
"""
import itertools
import json
import random
import re
from math import exp, inf, isfinite, log, prod

from support import ROOT, CommandTest

CUT = [0.7, 1.6]
LAST_KNOT = 2.5


def linear(draw, name, x, column=""):
    return sum(draw[f"{name}[{j}{column}]"] * value for j, value in enumerate(x, 1))


def theta(draw, row, k=None):
    return exp(linear(draw, "beta", [1, row["x"]], f",{k}" if k else ""))


def weibull_cdf(draw, t, k=None):
    index = f"[{k}]" if k else ""
    return 1 - exp(-exp(draw["lambda" + index]) * t ** draw["shape" + index])


def piecewise_cumhaz(draw, t):
    return sum(draw[f"rate[{j}]"] * max(0, min(t, end) - start)
               for j, (start, end) in enumerate(zip([0, *CUT], [*CUT, inf]), 1))


def piecewise_cdf(draw, t, ratio=1):
    return 1 - exp(-ratio * piecewise_cumhaz(draw, t))


def weibull(draw, row, t):
    return exp(-theta(draw, row) * t ** draw["shape"])


def weibull_mixture(draw, row, t):
    return sum(draw[f"w[{k}]"] * exp(-theta(draw, row, k) * t ** draw[f"shape[{k}]"]) for k in (1, 2))


def mixture_cure(draw, row, t):
    return 1 - weibull_cdf(draw, t) / (1 + theta(draw, row))


def promotion(draw, row, t):
    return exp(-theta(draw, row) * weibull_cdf(draw, t))


def negative_binomial(draw, row, t):
    return (1 + draw["dispersion"] * theta(draw, row) * weibull_cdf(draw, t)) ** (-1 / draw["dispersion"])


def last_activation(draw, row, t):
    return 1 + exp(-theta(draw, row)) - exp(-theta(draw, row) * (1 - weibull_cdf(draw, t)))


def cox(draw, row, t):
    return 1 - piecewise_cdf(draw, t, exp(draw["beta[1]"] * row["x"]))


def cis(draw, row, t):
    return exp(-theta(draw, row) * piecewise_cdf(draw, t))


def phph(draw, row, t):
    return exp(-theta(draw, row) * piecewise_cdf(draw, t, exp(draw["eta[1]"] * row["z"])))


def lacr(draw, row, t):
    return 1 - (1 - exp(-theta(draw, row))) * piecewise_cdf(draw, t)


def boxcox(draw, row, t):
    """At gamma = 1/2, by Simpson's rule within each piece."""
    level, steps, total = (draw["beta0"] + draw["beta[1]"] * row["z"]) / 2, 60, 0
    for j, (start, end) in enumerate(zip([0, *CUT], [*CUT, inf]), 1):
        width = max(0, min(t, end) - start) / steps
        for k in range(steps + 1):
            density = draw[f"rate[{j}]"] * exp(-piecewise_cumhaz(draw, start + k * width))
            total += (1 if k in (0, steps) else 4 if k % 2 else 2) * width / 3 * (density ** 0.5 + level) ** 2
    return exp(-total)


def cure_marker(draw, row, t):
    groups = int(draw.get("G", 3))
    odds = [exp(linear(draw, "phi", [1, row["z"]], f",{k}")) for k in range(1, groups)] + [1]
    cdf = piecewise_cdf(draw, t, exp(draw["beta[1]"] * row["x"]))
    return sum(each * exp(-draw[f"theta[{k}]"] * cdf) for k, each in enumerate(odds, 1)) / sum(odds)


def mspline_cure(draw, row, t):
    """With no inner knots the cubic M-splines are Bernstein polynomials, whose integrals are binomial tails."""
    u = min(t / LAST_KNOT, 1)
    chances = [4 * u * (1 - u) ** 3, 6 * u ** 2 * (1 - u) ** 2, 4 * u ** 3 * (1 - u), u ** 4]
    cumhaz = sum(draw[f"weight[{k + 1}]"] * sum(chances[k:]) for k in range(4))
    cumhaz += draw["weight[4]"] * 4 / LAST_KNOT * max(0, t - LAST_KNOT)
    return exp(-row["background"] * t) * (1 - (1 - exp(-cumhaz)) / (1 + theta(draw, row)))


def promoted(draw, row, times):
    return sum(theta(draw, row, k) * weibull_cdf(draw, t, k) for k, t in enumerate(times, 1))


def stable_frailty(draw, row, *times):
    return exp(-promoted(draw, row, times) ** draw["alpha"])


def multivariate_poisson(draw, row, *times):
    spared = prod(1 - weibull_cdf(draw, t, k) for k, t in enumerate(times, 1))
    return exp(-promoted(draw, row, times) - draw["theta0"] * (1 - spared))


def bivariate_geometric(draw, row, *times):
    chance = [theta(draw, row, k) / (1 + theta(draw, row, 1) + theta(draw, row, 2)) for k in (1, 2)]
    return (1 - sum(chance)) / (1 - sum(chance[k] * (1 - weibull_cdf(draw, times[k], k + 1)) for k in (0, 1)))


def bivariate_bernoulli(draw, row, t1, t2):
    first, second, both = (theta(draw, row, state) for state in (1, 2, 3))
    s1, s2 = 1 - weibull_cdf(draw, t1, 1), 1 - weibull_cdf(draw, t2, 2)
    return (1 + first * s1 + second * s2 + both * s1 * s2) / (1 + first + second + both)


def fgm_copula(draw, row, *times):
    s1, s2 = (1 - weibull_cdf(draw, t, k) / (1 + theta(draw, row, k)) for k, t in enumerate(times, 1))
    return s1 * s2 * (1 + draw["phi"] * (1 - s1) * (1 - s2))


def gamma_frailty(draw, row, t1, t2):
    """A row's two times are a cluster."""
    return (1 + draw["variance"] * theta(draw, row) * (t1 ** draw["shape"] + t2 ** draw["shape"])) ** (
        -1 / draw["variance"])


def likelihood(survival, times, events):
    """Minus the derivative of the survival function in each time that is an event, by central differences."""
    step, total = 1e-3, 0
    for signs in itertools.product(*[(-1, 1) if event else (0,) for event in events]):
        weight = prod(-sign / (2 * step * t) for sign, t in zip(signs, times) if sign)
        total += weight * survival(*[t * (1 + sign * step) for sign, t in zip(signs, times)])
    return total


def trial(endpoints):
    """Times lie midway between tenths, so that no difference reaches across a cut point."""
    rng = random.Random(1)
    return [{"x": round(rng.gauss(0, 1), 2), "z": i % 2, "background": rng.choice([0.02, 0.1]),
             "time": [rng.randrange(30) / 10 + 0.05 for _ in range(endpoints)],
             "event": [int(rng.random() < 0.6) for _ in range(endpoints)]} for i in range(24)]


WEIBULL = {"beta_sd": 0.7, "shape_prior": [12, 10], "lambda_sd": 0.4}
NO_LAMBDA = {"beta_sd": 0.7, "shape_prior": [12, 10]}
PIECES = {"beta_sd": 0.7, "cut": CUT, "rate_prior": [6, 10]}
MARKER = {**PIECES, "c0": 0.5, "phi_sd": 0.6}
X, X0, Z, Z0 = "X = design(x)", "X = contrasts(x)", "Z = design(z)", "Z = contrasts(z)"

# script: its survival function, endpoints, lets, and priors that are tight and unlike the defaults
SCRIPTS = {
    "weibull": (weibull, 1, [X], NO_LAMBDA),
    "weibull_mixture": (weibull_mixture, 1, [X], {**NO_LAMBDA, "w_prior": [5, 5]}),
    "mixture_cure": (mixture_cure, 1, [X], WEIBULL),
    "promotion": (promotion, 1, [X], WEIBULL),
    "negative_binomial": (negative_binomial, 1, [X], {**WEIBULL, "dispersion_prior": [4, 8]}),
    "last_activation": (last_activation, 1, [X], WEIBULL),
    "cox": (cox, 1, [X0], PIECES),
    "cis": (cis, 1, [X], PIECES),
    "phph": (phph, 1, [X, Z0], PIECES),
    "lacr": (lacr, 1, [X], PIECES),
    "boxcox": (boxcox, 1, [Z0], PIECES),
    "cure_marker": (cure_marker, 1, [X0, Z], MARKER),
    "cure_marker_jump": (cure_marker, 1, [X0, Z],
                         {**MARKER, "G_mean": 1.5, "prior_cure": [[0.5, 0.5], [0.8, 0.2]]}),
    "mspline_cure": (mspline_cure, 1, [X], {"beta_sd": 0.7, "knots": [0, LAST_KNOT], "weight_prior": [4, 8]}),
    "stable_frailty": (stable_frailty, 3, [X], {**WEIBULL, "alpha_prior": [12, 4]}),
    "multivariate_poisson": (multivariate_poisson, 3, [X], {**WEIBULL, "theta0_prior": [4, 8]}),
    "bivariate_bernoulli": (bivariate_bernoulli, 2, [X], WEIBULL),
    "bivariate_geometric": (bivariate_geometric, 2, [X], WEIBULL),
    "fgm_copula": (fgm_copula, 2, [X], {**WEIBULL, "phi_prior": [0.2, 0.8]}),
    "gamma_frailty": (gamma_frailty, 2, [X], {**NO_LAMBDA, "variance_prior": [4, 8]}),
}


def competing_risks(row):
    return [(row["time"], row["cause"] == 1), (row["time"], row["cause"] in (2, 3))]


def illness_death(row):
    if row["event"]:
        return [(row["time"], 1), (row["time"], 0), (row["death_time"] - row["time"], row["death"])]
    return [(row["death_time"], 0), (row["death_time"], row["death"])]


# script: a row's time and event for each transition that it was at risk of
WITH_STATES = {"competing_risks": competing_risks, "illness_death": illness_death}
WITH_CHOICES = {"parametric", "royston_parmar"}  # test_lifetimes.py checks each of their models
WITH_EFFECTS = {"lognormal_frailty", "frailty_cure", "joint"}  # test_quadrature.py checks these


def columns(name, rows):
    """As the script wants them: a time column for each endpoint, or for gamma_frailty a row for each time."""
    if name == "gamma_frailty":
        rows = [{**row, "time": [t], "event": [event], "cluster": i}
                for i, row in enumerate(rows, 1) for t, event in zip(row["time"], row["event"])]
    return {key: [row[key][0] if key in ("time", "event") and len(row[key]) == 1 else row[key] for row in rows]
            for key in rows[0]}


class StdlibTest(CommandTest):
    def draws(self, name, data, lets, *flags):
        self.cure("run", name, "--data", self.write("data.json", json.dumps(data)), "--out", "fit", "--force",
                  *[word for let in lets for word in ("--let", let)], "--chains", 1, "--draws-only", *flags)
        return [{key: float(cell.replace("NA", "nan")) for key, cell in row.items()}
                for row in self.table("fit/chain-1.csv")]

    def check_likelihood(self, name):
        survival, endpoints, lets, priors = SCRIPTS[name]
        rows = trial(endpoints)
        script = (ROOT / "stdlib" / f"{name}.cure").read_text(encoding="utf-8")
        nodes = set(re.findall(r"(\w+)(?:\[[jk1][^]]*\])? ~", script))
        draws = self.draws(name, {**columns(name, rows), **priors}, lets, "--warmup", 100, "--draws", 12, "--thin", 5,
                           "--monitor", ",".join(["deviance", *sorted(nodes)]))
        self.assertGreater(len({draw["deviance"] for draw in draws}), 5)
        for draw in draws:
            expected = -2 * sum(log(likelihood(lambda *times: survival(draw, row, *times), row["time"], row["event"]))
                                for row in rows)
            self.assertAlmostEqual(draw["deviance"], expected, delta=2e-3, msg=draw)

    def test_the_likelihoods_and_priors_of_the_scripts_with_states(self):
        rows = [{"x": row["x"], "time": row["time"][0], "event": row["event"][0], "death_time": sum(row["time"]),
                 "death": row["event"][1], "cause": i % 4} for i, row in enumerate(trial(2))]
        data = {key: [row[key] for row in rows] for key in rows[0]}
        for name, spells in WITH_STATES.items():
            for draw in self.draws(name, {**data, **NO_LAMBDA}, [X], "--warmup", 100, "--draws", 12,
                                   "--monitor", "deviance,beta,shape"):
                expected = -2 * sum(
                    log(likelihood(lambda t: exp(-theta(draw, row, k) * t ** draw[f"shape[{k}]"]), [time], [event]))
                    for row in rows for k, (time, event) in enumerate(spells(row), 1))
                self.assertAlmostEqual(draw["deviance"], expected, delta=2e-3, msg=draw)
            tight = {"beta_sd": 0.001, "shape_prior": [2e6, 1e6]}
            draw = self.draws(name, {**data, **tight}, [X], "--draws", 4, "--monitor", "beta,shape")[-1]
            for node in "beta[1,1]", "beta[2,2]", "shape[1]", "shape[2]":
                self.assertAlmostEqual(draw[node], 2 * node.startswith("shape"), delta=0.01)

    def test_every_script_is_tested_listed_and_documented(self):
        listed = dict(line.split(None, 1) for line in self.cure("list").stdout.splitlines())
        self.assertEqual(set(listed), {*SCRIPTS, *WITH_STATES, *WITH_CHOICES, *WITH_EFFECTS})
        manual = (ROOT / "docs" / "stdlib.md").read_text(encoding="utf-8")
        for name in listed:
            self.assertIn(f"| `{name}` |", manual)

    def test_stable_frailty_has_a_flat_prior_unless_given_another(self):
        data = columns("stable_frailty", trial(2))
        flat, tight = ([draw["beta[2,1]"] for draw in self.draws("stable_frailty", data, [X, *lets], "--draws", 200)]
                       for lets in ([], ["beta_sd = 0.001"]))
        self.assertTrue(all(map(isfinite, flat)))
        self.assertGreater(max(map(abs, flat)), 0.2)
        self.assertLess(max(map(abs, tight)), 0.005)

    def check_priors(self, name):
        """Censoring at time 0 says nothing, so the posterior is the prior that the inputs describe."""
        _, endpoints, lets, priors = SCRIPTS[name]
        rows = [{**row, "time": [0] * endpoints, "event": [0] * endpoints} for row in trial(endpoints)[:4]]
        draws = self.draws(name, {**columns(name, rows), **priors}, lets, "--warmup", 300, "--draws", 3000)
        checked = set()
        for column in draws[0]:
            node = column.split("[")[0]
            if (moment := prior_moment(node, priors)):
                power, expected = moment
                values = [draw[column] ** power for draw in draws if isfinite(draw[column])]
                if any(values):  # the last group's phi is 0
                    self.assertAlmostEqual(sum(values) / len(values) / expected, 1, delta=0.25, msg=column)
                    checked.add(node)
        self.assertLessEqual({key.rsplit("_", 1)[0] for key in priors if re.search("_(sd|prior|mean)$", key)}, checked)


def prior_moment(node, priors):
    """A power of the node and that power's prior mean, if an input sets them."""
    if node + "_sd" in priors or node == "eta":
        return 2, priors.get(node + "_sd", priors["beta_sd"]) ** 2
    if node == "G":
        return 1, (1 + priors["G_mean"]) / (1 + priors["G_mean"] / 2)
    if node + "_prior" in priors:
        a, b = priors[node + "_prior"]
        return 1, (a + b) / 2 if node == "phi" else a / (a + b) if node in ("alpha", "w") else a / b
    return None


for script_name in SCRIPTS:
    setattr(StdlibTest, f"test_{script_name}_likelihood", lambda self, name=script_name: self.check_likelihood(name))
    setattr(StdlibTest, f"test_{script_name}_priors", lambda self, name=script_name: self.check_priors(name))
