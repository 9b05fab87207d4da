"""Effects that quadrature integrates out, against sums over fine grids and closed forms that are written out here."""
import functools
import json
import random
from math import exp, inf, lgamma, log, pi, prod, sqrt
from statistics import NormalDist, fmean, variance

from support import ROOT, CommandTest

CLUSTERS = 20
INTEGRATED = "block, effects integrated out"


def normal(x, mean=0, sd=1):
    return exp(-((x - mean) / sd) ** 2 / 2) / (sd * sqrt(2 * pi))


def trial():
    """Clusters of one to four rows. The members of a cluster enter together."""
    rng, rows = random.Random(3), []
    for cluster in range(1, CLUSTERS + 1):
        effect, entry = rng.gauss(0, 1), round(rng.uniform(0, 0.6), 2)
        for _ in range(1 + cluster % 4):
            time, end = rng.expovariate(exp(effect - 0.5)), rng.uniform(1, 4)
            rows.append({"g": cluster, "entry": entry, "time": round(entry + 0.01 + min(time, end), 2),
                         "event": int(time < end), "x": round(rng.gauss(0, 1), 2)})
    return rows


ROWS = trial()
DATA = {key: [row[key] for row in ROWS] for key in ROWS[0]}
MEMBERS = [[row for row in ROWS if row["g"] == cluster] for cluster in range(1, CLUSTERS + 1)]
# The standard normal law, by the trapezoidal rule.
NORMAL_GRID = [(k / 5, normal(k / 5) / 5) for k in range(-30, 31)]


def script(effect, observation):
    return f"""model {{
        for (j in 1:{CLUSTERS}) {{ {effect} }}
        for (i in 1:length(time)) {{ {observation} }}
        a ~ dnorm(0, 1)
        s ~ dgamma(8, 8)
    }}"""


CENTRED = "b[j] ~ dnorm(0, sd = s)"
HAZARD = "Surv(time[i], event[i]) ~ dexp(exp(a + b[g[i]]))"


# Each of these is a cluster's likelihood, given the log of its rate or mean count.

def hazard(rows, eta):
    return exp(sum(row["event"] * eta - exp(eta) * row["time"] for row in rows))


def alive_at_entry(rows, eta):
    return exp(-exp(eta) * sum(row["entry"] for row in rows))


def promotion(rows, eta):
    return exp(sum(row["event"] * (eta - row["time"]) - exp(eta) * (1 - exp(-row["time"])) for row in rows))


@functools.cache
def exact(likelihood, divisor=None):
    """The posterior of script(), where eta = a + b. Its grid of eta serves for every a and s."""
    step, a_step, s_step = 0.1, 0.15, 0.1
    etas = [k * step for k in range(-110, 90)]
    tables = [[likelihood(rows, eta) for eta in etas] for rows in MEMBERS]
    divisors = [[divisor(rows, eta) for eta in etas] for rows in MEMBERS] if divisor else None
    points = []
    for a in (k * a_step for k in range(-20, 14)):
        for s in (k * s_step for k in range(1, 27)):
            law = [step * normal(eta, a, s) for eta in etas]
            terms = [sum(map(float.__mul__, law, table)) for table in tables]
            moments = {f"b[{j}]": [sum(w * each * (eta - a) ** power for w, each, eta in zip(law, tables[j - 1], etas))
                                   / terms[j - 1] for power in (1, 2)] for j in (3, 4)}
            if divisors:
                terms = [term / sum(map(float.__mul__, law, table)) for term, table in zip(terms, divisors)]
            fit = sum(map(log, terms))
            weight = exp(fit + 8 * log(8) - lgamma(8) + 7 * log(s) - 8 * s) * normal(a) * a_step * s_step
            points.append((weight, fit, terms, {"a": [a, a * a], "s": [s, s * s], **moments}))
    evidence = sum(point[0] for point in points)

    def mean(of):
        return sum(weight * of(fit, terms, moments) for weight, fit, terms, moments in points) / evidence

    return {"moments": {name: [mean(lambda fit, terms, moments: moments[name][k]) for k in (0, 1)]
                        for name in points[0][3]},
            "log_evidence": log(evidence),
            "mean_deviance": mean(lambda fit, terms, moments: -2 * fit),
            "lpml": -sum(log(mean(lambda fit, terms, moments: 1 / terms[j])) for j in range(CLUSTERS))}


class QuadratureTest(CommandTest):
    def scheme(self, out="fit"):
        return self.record(out)["plan"][0]["scheme"]

    def draws(self, out="fit"):
        return [{key: float(cell) for key, cell in row.items()} for row in self.table(f"{out}/chain-1.csv")]

    def check(self, text, right, *flags, scheme=INTEGRATED):
        summary = self.fit(text, DATA, "--chains", 2, "--monitor", "a,s,b", *flags)
        self.assertEqual(self.scheme() == INTEGRATED, scheme == INTEGRATED, self.scheme())
        for name, (first, second) in right["moments"].items():
            self.assert_mean(summary[name], first)
            self.assertAlmostEqual(summary[name]["sd"] / sqrt(second - first ** 2), 1, delta=0.1, msg=name)
        criteria = self.record()["criteria"]
        self.assertEqual((criteria["units"], criteria["parameters"], criteria["conditional_on"]), (CLUSTERS, 2, None))
        self.assertLess(criteria["quadrature_error"], 0.02)
        for key, tolerance in ("log_evidence", 0.05), ("mean_deviance", 0.25), ("lpml", 0.25):
            self.assertAlmostEqual(criteria[key], right[key], delta=tolerance, msg=key)

    def test_every_spelling_of_a_lognormal_frailty_has_the_same_posterior_and_criteria(self):
        for effect, observation in [
                (CENTRED, HAZARD),
                ("z[j] ~ dnorm(0, 1); b[j] <- s * z[j]", HAZARD),
                ("eta[j] ~ dnorm(a, 1 / s^2); b[j] <- eta[j] - a", "Surv(time[i], event[i]) ~ dexp(exp(eta[g[i]]))"),
                ("w[j] ~ dlnorm(0, sdlog = s); b[j] <- log(w[j])",
                 "Surv(time[i], event[i]) ~ dph(w[g[i]], dexp(exp(a)))"),
                (CENTRED, "Surv(time[i], event[i]) ~ daft(exp(-a - b[g[i]]), dexp(1))"),
                ("u[j, 1:2] ~ dmnorm(c(0, 0), cbind(c(2, 0), c(0, 2)) / s^2); b[j] <- u[j, 1] + u[j, 2]", HAZARD)]:
            with self.subTest(effect=effect, observation=observation):
                self.check(script(effect, observation), exact(hazard))

    def test_the_criteria_are_marginal_when_nuts_samples_the_effects(self):
        self.check(script(CENTRED, HAZARD), exact(hazard), "--method", "nuts", "--draws", 4000, scheme="nuts")

    def test_an_effect_over_a_count(self):
        self.check(script(CENTRED, "N[i] ~ dpois(exp(a + b[g[i]])); Surv(time[i], event[i]) ~ dfirst(N[i], dexp(1))"),
                   exact(promotion))

    def test_late_entry_selects_the_less_frail(self):
        right = exact(hazard, alive_at_entry)
        self.assertGreater(right["moments"]["a"][0] - exact(hazard)["moments"]["a"][0], 0.2)
        self.check(script(CENTRED, HAZARD.replace("event[i]", "event[i], entry = entry[i]")), right)

    def test_late_entry_selects_in_a_few_clusters_too(self):
        rows = [{**row, "entry": row["entry"] + 2, "time": row["time"] + 2} for row in ROWS if row["g"] <= 6]
        summary = self.fit("""model {
            for (j in 1:6) { b[j] ~ dnorm(0, sd = s) }
            for (i in 1:length(time)) { Surv(time[i], event[i], entry = entry[i]) ~ dexp(exp(b[g[i]])) }
            s ~ dunif(0, 3)
        }""", {key: [row[key] for row in rows] for key in rows[0]})

        def mean_over_effect(likelihood, g, s):
            return sum(weight * likelihood([row for row in rows if row["g"] == g], s * z) for z, weight in NORMAL_GRID)

        density = {s: prod(mean_over_effect(hazard, g, s) / mean_over_effect(alive_at_entry, g, s) for g in range(1, 7))
                   for s in ((k + 0.5) / 20 for k in range(60))}
        self.assert_mean(summary["s"], sum(s * each for s, each in density.items()) / sum(density.values()))

    def test_late_entry_is_given_the_effects_of_a_few_large_groups_and_says_so(self):
        text = script(CENTRED, HAZARD).replace(f"1:{CLUSTERS}", "1:4")
        data = {**DATA, "g": [1 + k % 4 for k in range(len(ROWS))]}
        given = self.fit(text.replace("Surv(", "Surv(entry[i], "), data, "--draws", 100)["a"]
        self.assertNotIn("entry_given_effects", self.warning_kinds())
        entering = self.fit(text.replace("event[i]", "event[i], entry = entry[i]"), data)["a"]
        self.assertIn("entry_given_effects", self.warning_kinds())
        self.assertAlmostEqual(entering["mean"], given["mean"], delta=4.5 * given["mcse"])

    def test_a_cluster_with_no_events_allows_a_wide_spread(self):
        """Its integrand is then half of a wide normal, against a wall on which the curvature is huge."""
        def likelihood(events, s):
            if s < 1:
                return sum(weight * exp(events * s * z - exp(s * z)) for z, weight in NORMAL_GRID)
            # With no event, it is the chance that b is below a variable whose density is exp(y - exp(y)).
            return sum(step * exp(y - exp(y)) * (normal(y, 0, s) if events else NormalDist(0, s).cdf(y)) for y in grid)

        step = 0.1
        grid = [k * step for k in range(-200, 40)]
        for events in [0, 1], [0, 0, 1, 0]:
            summary = self.fit("""model {
                for (j in 1:length(events)) { b[j] ~ dnorm(0, sd = exp(log_s)); Surv(1, events[j]) ~ dexp(exp(b[j])) }
                log_s ~ dunif(-3, 5)
            }""", {"events": events})
            self.assertEqual(self.scheme(), INTEGRATED)
            density = {log_s: likelihood(0, exp(log_s)) ** events.count(0) * likelihood(1, exp(log_s))
                       for log_s in (-3 + (k + 0.5) / 10 for k in range(80))}
            self.assert_mean(summary["log_s"], sum(x * each for x, each in density.items()) / sum(density.values()))

    def test_the_criteria_of_doubly_censored_times_hold_where_the_integrand_is_a_narrow_box(self):
        widths, ends = [6, 6, 9, 13, 17, 20], [6, 6, 9, 13, 17, 22]
        self.fit("""model {
            for (i in 1:6) {
                u[i] ~ dunif(0, width[i])
                Interval(max(end[i] - 1 - u[i], 0), end[i] - u[i]) ~ dlnorm(mu, sd = sigma)
            }
            mu ~ dnorm(1, 1)
            sigma ~ dunif(0, 2)
        }""", {"width": widths, "end": ends}, "--chains", 1, "--draws", 1200)

        def log_likelihood(width, end, mu, sigma):
            def area(x):  # under the distribution function, up to x
                z = (log(x) - mu) / sigma if x > 0 else -inf
                return x * NormalDist().cdf(z) - exp(mu + sigma ** 2 / 2) * NormalDist().cdf(z - sigma)

            return log((area(end) - area(end - width) - area(end - 1) + area(end - 1 - width)) / width)

        self.assertEqual(self.record()["criteria"]["integrated"], "u")
        for unit, width, end in zip(self.table("fit/units.csv"), widths, ends):
            right = [log_likelihood(width, end, draw["mu"], draw["sigma"]) for draw in self.draws()]
            self.assertAlmostEqual(float(unit["mean_log_likelihood"]), fmean(right), delta=0.02)
            self.assertAlmostEqual(float(unit["p_waic"]), variance(right), delta=0.02)

    def test_the_conditional_criteria_take_the_effects_draws(self):
        self.fit(script(CENTRED, HAZARD), DATA, "--chains", 1, "--draws", 300, "--monitor", "a,b")
        deviance = fmean(-2 * sum(log(hazard([row], draw["a"] + draw[f"b[{row['g']}]"])) for row in ROWS)
                         for draw in self.draws())
        criteria = self.record()["conditional_criteria"]
        self.assertAlmostEqual(criteria["mean_deviance"], deviance, delta=1e-4)
        self.assertEqual((criteria["units"], criteria["conditional_on"]), (len(ROWS), "b"))
        self.assertEqual(len(self.table("fit/conditional-units.csv")), len(ROWS))

    def test_effects_with_two_peaks_are_sampled(self):
        """Each b is near 2 or -2, so a rule about one peak would lose half of every integral."""
        self.fit("""model {
            for (j in 1:20) { b[j] ~ dnorm(0, sd = s); y[j] ~ dnorm(b[j]^2, sd = 0.5) }
            s ~ dgamma(8, 4)
        }""", {"y": [4 + (j - 10) / 20 for j in range(20)]}, "--chains", 2, "--draws", 500)
        self.assertNotEqual(self.scheme(), INTEGRATED)
        criteria = self.record()["criteria"]
        self.assertEqual((criteria.get("integrated"), criteria["conditional_on"]), (None, "b"))
        self.assertTrue(criteria["quadrature_too_rough"])

    def test_so_are_those_of_which_one_has_two_readings_that_disagree(self):
        y = [k / 100 for k in (20, 120, -42, -55, -39, -41, -247, -239, 179, 188, 119, 117, -28, -34,
                               77, 72, 31, 28, -56, -52, 97, 97, -33, -32, -32, -33, -81, -80,
                               46, 45, -7, -13, 53, 55, -61, -63, 9, 14, -88, -89)]
        for seed in range(1, 9):
            self.fit("""model {
                for (j in 1:20) { b[j] ~ dnorm(mu, sd = s) }
                mu ~ dnorm(0, sd = 3)
                for (i in 1:40) { y[i] ~ dt(b[g[i]], scale = 0.02, df = 4) }
                s ~ dunif(0, 4)
            }""", {"y": y, "g": [1 + i // 2 for i in range(40)]}, "--draws", 10, "--seed", seed)
            self.assertNotEqual(self.scheme(), INTEGRATED, seed)

    def test_an_effect_whose_possible_values_move_with_a_parameter(self):
        """An onset u must come before the event at b. When b < 1, that rules out the middle of its prior."""
        summary = self.fit("""model {
            for (i in 1:6) { u[i] ~ dunif(0, 2); Surv(b - u[i], 1) ~ dexp(1) }
            b ~ dnorm(2.2, 1)
        }""", None, "--chains", 2, "--draws", 8000, "--monitor", "b")
        density = {b: normal(b, 2.2) * (exp(min(b, 2) - b) - exp(-b)) ** 6 for b in (k / 100 for k in range(800))}
        self.assert_mean(summary["b"], sum(b * each for b, each in density.items()) / sum(density.values()))

    def test_threads_do_not_change_the_draws(self):
        """There are enough clusters for threads to share them."""
        rng = random.Random(1)
        data = {"cluster": [1 + i // 2 for i in range(2200)], "event": [1] * 2200,
                "time": [rng.expovariate(1 + i // 2 % 3) for i in range(2200)]}
        for threads in 1, 2:
            self.cure("run", "lognormal_frailty", "--data", self.write("data.json", json.dumps(data)), "--chains", 1,
                      "--warmup", 100, "--draws", 20, "--monitor", "sigma,b", "--draws-only", "--threads", threads,
                      "--out", f"fit{threads}")
        self.assertEqual(self.draws("fit1"), self.draws("fit2"))

    def standard_fit(self, name, data, lets, *flags):
        self.cure("run", name, "--data", self.write("data.json", json.dumps(data)), "--out", "fit", "--force",
                  *[word for let in lets for word in ("--let", let)], "--chains", 1, *flags)

    def test_the_marginal_likelihoods_of_the_standard_frailty_scripts(self):
        def weibull(draw, row, eta):
            cumhaz = exp(eta) * row["time"] ** draw["shape"]
            return (draw["shape"] * cumhaz / row["time"]) ** row["event"] * exp(-cumhaz)

        def cured(draw, row, eta):
            density, survival = (weibull(draw, {**row, "event": event}, draw["lambda"]) for event in (1, 0))
            return (exp(eta) * density) ** row["event"] * exp(-exp(eta) * (1 - survival))

        def cluster(likelihood, draw, rows):
            total = 0
            for z, weight in NORMAL_GRID:
                for row in rows:
                    weight *= likelihood(draw, row, draw["beta[1]"] + draw["beta[2]"] * row["x"] + draw["sigma"] * z)
                total += weight
            return total

        for name, likelihood in ("lognormal_frailty", weibull), ("frailty_cure", cured):
            self.standard_fit(name, DATA, ["cluster = g", "X = design(x)"], "--draws", 24)
            deviance = fmean(-2 * sum(log(cluster(likelihood, draw, rows)) for rows in MEMBERS)
                             for draw in self.draws())
            self.assertAlmostEqual(self.record()["criteria"]["mean_deviance"], deviance, delta=0.02, msg=name)

    def test_the_likelihood_of_the_joint_script_under_each_baseline(self):
        cut, rng = 0.9, random.Random(2)
        subjects = ROWS[:8]
        visits = [(i, k * row["time"] / 3, rng.gauss(row["x"], 0.5)) for i, row in enumerate(subjects, 1)
                  for k in range(3)]
        data = {**{key: [row[key] for row in subjects] for key in ("time", "event", "x")},
                **dict(zip(("id", "visit", "y"), zip(*visits)))}
        baselines = {"exponential": lambda draw, t: 1,
                     "gompertz": lambda draw, t: exp(draw["shape"] * t),
                     "piecewise": lambda draw, t: 1 if t <= cut else draw["ratio[2]"],
                     "weibull": lambda draw, t: draw["shape"] * t ** (draw["shape"] - 1)}
        for name, baseline in baselines.items():
            own = {"exponential": [], "piecewise": ["ratio"]}.get(name, ["shape"])
            lets = [f"baseline = {name}", "X = design(x)", "alpha_sd = 0.5", *["shape_sd = 0.3"] * len(own),
                    *[f"cut = c({cut})"] * (name == "piecewise")]
            self.standard_fit("joint", data, lets, "--method", "nuts", "--warmup", 30, "--draws", 4, "--draws-only",
                              "--monitor", ",".join(["deviance,alpha,beta,b,sigma", *own]))
            for draw in self.draws():
                def marker(i, t):
                    return draw[f"b[{i},1]"] + draw[f"b[{i},2]"] * t

                total = sum(log(normal(y, marker(i, t), draw["sigma"])) for i, t, y in visits)
                for i, row in enumerate(subjects, 1):
                    def rate(t):
                        return baseline(draw, t) * exp(
                            draw["beta[1]"] + draw["beta[2]"] * row["x"] + draw["alpha"] * marker(i, t))

                    total += row["event"] * log(rate(row["time"])) - sum(
                        integral(rate, start, min(end, row["time"])) for start, end in ((0, cut), (cut, inf)))
                self.assertAlmostEqual(draw["deviance"], -2 * total, delta=0.01, msg=name)

    def test_the_joint_script_gives_one_fit_in_any_units(self):
        """In days, and with the marker as 1000 y + 50000. The evidence changes by the Jacobian alone."""
        subjects = self.table(ROOT / "examples/data/pbc.csv")[:40]
        visits = [row for row in self.table(ROOT / "examples/data/pbc_visits.csv") if int(row["id"]) <= 40]
        data = {key: [float(row[key]) for row in rows] for rows in (subjects, visits) for key in rows[0]}
        self.standard_fit("joint", data, ["y = log(bilirubin)", "X = design(scale(age))"])
        plain, evidence = self.summary(), self.record()["criteria"]["log_evidence"]
        self.standard_fit("joint", data, ["y = 1000 * log(bilirubin) + 50000", "X = design(age)",
                                          "time = 365 * time", "visit = 365 * visit"])
        self.assertEqual(self.scheme(), INTEGRATED)
        for name, factor in {"alpha": 1e-3, "shape": 1 / 365, "tau[2]": 1000 / 365, "rho": 1, "sigma": 1000}.items():
            self.assertAlmostEqual(self.summary()[name]["mean"] / factor, plain[name]["mean"],
                                   delta=4.5 * sqrt(2) * plain[name]["mcse"], msg=name)
        jacobian = len(visits) * log(1000) + sum(data["event"]) * log(365)
        self.assertAlmostEqual(self.record()["criteria"]["log_evidence"] + jacobian, evidence, delta=0.15)


def integral(function, start, end, steps=400):
    """By the midpoint rule in u, where t = start + (end - start) u^4, which smooths a Weibull hazard's pole."""
    width = end - start
    return fmean(4 * width * u ** 3 * function(start + width * u ** 4)
                 for u in ((k + 0.5) / steps for k in range(steps))) if width > 0 else 0
