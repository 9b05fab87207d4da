"""One model in many spellings: every derived number must be the same function of the draws."""
import random
from math import exp, inf, log
from statistics import fmean

from predicting import Predictions

PRIORS = "a ~ dnorm(0, 1); b ~ dnorm(0, 1); r ~ dgamma(4, 4)"
CURE = "logit(p[i]) <- a + b * x[i]\n"
WHOLE = "Surv(time[i], event[i]) ~ "


def subjects(size=60):
    rng = random.Random(9)
    times = [rng.expovariate(1) if rng.random() < 0.85 - 0.2 * (k % 2) else inf for k in range(size)]
    return [{"patient": k + 1, "start": 0, "time": round(min(time, 8), 3) + 0.001, "event": int(time < 8), "x": k % 2}
            for k, time in enumerate(times)]


def split(rows, cut=0.7):
    return [piece for row in rows for piece in (
        [row] if row["time"] <= cut else [{**row, "time": cut, "event": 0}, {**row, "start": cut}])]


def shuffled(rows):
    return random.Random(1).sample(rows, len(rows))


def cured(draw, x):
    return 1 / (1 + exp(-draw["a"] - draw["b"] * x))


class InvarianceTest(Predictions):
    def run_rows(self, body, rows, *flags):
        self.write_table("trial.csv", **{name: [row[name] for row in rows] for name in rows[0]})
        self.cure("run", self.write("model.cure", f"model {{ {body} }}"), "--data", "trial.csv", "--out", "fit",
                  "--force", "--chains", 1, "--warmup", 100, "--draws", 20, *flags)
        return [{name: float(cell) for name, cell in row.items()} for row in self.table("fit/chain-1.csv")]

    def check_every_number(self, draws, rows):
        self.assertAlmostEqual(self.summary()["cure_fraction"]["mean"],
                               fmean(cured(draw, x) for draw in draws for x in (0, 1)), 6)
        self.predict("--times", 2, "--by", "x", "--given", "0,1", "--quantiles", 0.1)
        for x in 0, 1:
            pairs = [(cured(draw, x), draw["r"]) for draw in draws]
            at = {"arm": x, "given": 0}
            self.check((p + (1 - p) * exp(-2 * r) for p, r in pairs), "survival", **at)
            self.check((r / (1 + p / (1 - p) * exp(2 * r)) for p, r in pairs), "hazard", **at)
            self.check((2 * p + (1 - p) * (1 - exp(-2 * r)) / r for p, r in pairs), "restricted_mean", **at)
            self.check((-log(1 - 0.1 / (1 - p)) / r for p, r in pairs), "quantile", **at)
            self.check((p / (p + (1 - p) * exp(-r)) for p, r in pairs), "cure", arm=x, given=1)
        self.cure("predict", "fit", "--log-lik", "--out", "cells.csv")
        for draw, line in zip(draws, self.table("cells.csv")):
            terms = [log((1 - cured(draw, row["x"])) * draw["r"]) - draw["r"] * row["time"] if row["event"] else
                     log(cured(draw, row["x"]) + (1 - cured(draw, row["x"])) * exp(-draw["r"] * row["time"]))
                     for row in rows]
            self.assertEqual(len(line), 2 + len(rows))
            for cell, term in zip(sorted(map(float, list(line.values())[2:])), sorted(terms)):
                self.assertAlmostEqual(cell, term, 6)

    def test_a_mixture_cure_model(self):
        rows = subjects()
        latent = "z[i] ~ dbern(1 - p[i])\n" + WHOLE + "dexp(z[i] * r)"
        by_hand = "loglik(ifelse(event[i] == 1, log((1 - p[i]) * r) - r * time[i], " \
                  "log(p[i] + (1 - p[i]) * exp(-r * time[i]))))"
        pieces = "Surv(start[i], time[i], event[i], id = patient[i]) ~ dcure(p[i], dexp(r))"
        for name, body, table, flags in (
                ("whole", WHOLE + "dcure(p[i], dexp(r))", rows, ()),
                ("latents written out", latent, shuffled(rows), ()),
                ("latents given where known", latent, rows, ("--let", "z = ifelse(event == 1, 1, NA)")),
                ("integrated by hand", by_hand, rows, ()),
                ("split", pieces, split(rows), ()),
                ("split and shuffled", pieces, shuffled(split(rows)), ())):
            with self.subTest(name):
                draws = self.run_rows(f"for (i in 1:length(x)) {{ {CURE} {body} }}\n {PRIORS}", table, *flags)
                self.check_every_number(draws, rows)

    def test_a_gamma_frailty_of_19_20_or_21_clusters(self):
        for count in 19, 20, 21:
            rows = [{**row, "centre": k % count + 1} for k, row in enumerate(subjects(6 * count))]
            draws = self.run_rows("""for (i in 1:length(x)) { Surv(time[i], event[i]) ~ dexp(r * w[centre[i]]) }
                for (k in 1:max(centre)) { w[k] ~ dgamma(a, a) }; a ~ dgamma(4, 2); r ~ dgamma(4, 4)""", rows)
            for flags in (), ("--effects", "new"):
                self.predict("--times", 1, "--what", "survival", *flags)
                self.check(((1 + d["r"] / d["a"]) ** -d["a"] for d in draws), "survival", effects="new")
            self.predict("--times", 1, "--what", "survival", "--effects", "fitted")
            totals = [[sum(row[name] for row in rows[k::count]) for name in ("event", "time")] for k in range(count)]
            mean = fmean((1 + d["r"] / (d["a"] + d["r"] * time)) ** -(d["a"] + events)
                         for d in draws for events, time in totals)
            line = self.answer("survival", effects="fitted")
            self.assertAlmostEqual(float(line["mean"]), mean, delta=4 * float(line["sd"]) / len(draws) ** 0.5)
