"""Curves from the zeros and ones tricks and from loglik(). The scripts are spelt as those in the literature are."""
import json
import random
from math import erfc, exp, inf, log, sqrt
from statistics import fmean

from predicting import Predictions

PRIORS = "a ~ dnorm(0, 1); b ~ dnorm(0, 1); shape ~ dgamma(8, 8); rate ~ dgamma(2, 2 * unit)"
HAZARD = "H[i] <- pow(rate * t[i], shape); h[i] <- shape * rate * pow(rate * t[i], shape - 1)\n"
MIXTURE = HAZARD + "logit(p[i]) <- a + b * x[i]; f[i] <- (1 - p[i]) * h[i] * exp(-H[i])\n" \
                   "S[i] <- p[i] + (1 - p[i]) * exp(-H[i])\n"
ZEROS = "phi[i] <- 100000 - ll[i]; zeros[i] ~ dpois(phi[i])"
NAMES = "--let", "time = t", "--let", "event = d"


def trial(unit=1, size=80):
    rng = random.Random(2)
    times = [rng.expovariate(1) if rng.random() < 0.7 - 0.3 * (k % 2) else inf for k in range(size)]
    ends = [rng.uniform(6, 9) for _ in times]
    events = [int(time < end) for time, end in zip(times, ends)]
    return {"n": size, "unit": unit, "t": [round(unit * min(pair), 4) for pair in zip(times, ends)], "d": events,
            "censored": [1 - event for event in events], "x": [k % 2 for k in range(size)],
            "zeros": [0] * size, "ones": [1] * size}


def mixture(draw, x, time):
    cure = 1 / (1 + exp(-draw["a"] - draw["b"] * x))
    return cure + (1 - cure) * exp(-(draw["rate"] * time) ** draw["shape"])


def promotion(draw, x, time):
    return exp(-exp(draw["a"] + draw["b"] * x) * (1 - exp(-(draw["rate"] * time) ** draw["shape"])))


class HandwrittenTest(Predictions):
    def run_term(self, body, data, *flags, priors=PRIORS):
        self.fit(f"model {{ for (i in 1:n) {{ {body} }}\n {priors} }}", data, *flags,
                 "--chains", 1, "--warmup", 150, "--draws", 40)
        return [{name: float(cell) for name, cell in row.items()} for row in self.table("fit/chain-1.csv")]

    def test_every_spelling_gives_the_curve_the_cure_fraction_and_the_ratio(self):
        odds = "odds ratio of cure"
        for body, names, unit, survival, meaning in (
                (MIXTURE + "ll[i] <- d[i] * log(f[i]) + (1 - d[i]) * log(S[i])\n" + ZEROS, NAMES, 1, mixture, odds),
                (MIXTURE + "L[i] <- pow(f[i], d[i]) * pow(S[i], 1 - d[i]); ones[i] ~ dbern(L[i] / 1000)",
                 NAMES, 365, mixture, odds),
                (MIXTURE + "loglik(ifelse(censored[i] == 1, log(S[i]), log(f[i] * t[i])))",
                 ("--let", "time = t", "--let", "event = 1 - censored"), 365, mixture, odds),
                (HAZARD + "log(m[i]) <- a + b * x[i]\n"
                 "ll[i] <- d[i] * (log(m[i] * h[i]) - H[i]) - m[i] * (1 - exp(-H[i]))\n" + ZEROS,
                 NAMES, 1, promotion, "hazard ratio"),
                (HAZARD + "N[i] ~ dpois(exp(a + b * x[i])); loglik(d[i] * log(N[i] * h[i]) - N[i] * H[i])",
                 NAMES, 1, promotion, "hazard ratio")):
            with self.subTest(body=body):
                draws = self.run_term(body, trial(unit), *names)
                self.assertFalse(self.warning_kinds() & {"no_curves", "misfit", "likely_slip"})
                self.assertNotIn("'time'", json.dumps(self.record()["warnings"]))
                self.assertAlmostEqual(self.summary()["cure_fraction"]["mean"],
                                       fmean(survival(draw, x, inf) for draw in draws for x in (0, 1)), 6)
                self.assertEqual(self.summary()["b"]["meaning"], meaning)
                self.assertIn("Kaplan-Meier", (self.folder / "fit/report.html").read_text(encoding="utf-8"))
                self.predict("--times", 2 * unit, "--by", "x")
                self.check((survival(draw, 1, 2 * unit) for draw in draws), "survival", arm=1)
                self.predict("--data", self.write_table("new.csv", x=[0, 3]), "--times", unit, "--what", "survival")
                self.check((survival(draw, 3, unit) for draw in draws), "survival", row=2)

    def test_columns_called_time_and_event_need_no_lets_and_a_misfit_is_seen(self):
        data = trial(size=300)
        draws = self.run_term("z[i] <- (log(time[i]) - a) / shape\n"
                              "loglik(event[i] * (-z[i]^2 / 2 - log(shape)) + (1 - event[i]) * log(phi(-z[i])))",
                              {"n": 300, "time": data["t"], "event": data["d"]},
                              priors="a ~ dnorm(0, 1); shape ~ dgamma(2, 1)")
        self.assertIn("misfit", self.warning_kinds())
        self.assertNotIn("cure_fraction", self.summary())
        self.predict("--times", 2)
        self.check((erfc((log(2) - draw["a"]) / draw["shape"] / sqrt(2)) / 2 for draw in draws), "survival")
        self.check((exp(draw["a"]) for draw in draws), "median")

    def test_pieces_that_end_with_the_data_are_no_plateau(self):
        data = trial()
        data["cut"] = [0, next(t for t, d in zip(data["t"], data["d"]) if d and t < 1), 9]
        draws = self.run_term("""for (k in 1:2) {
              spent[i, k] <- (min(t[i], cut[k + 1]) - cut[k]) * step(t[i] - cut[k])
              within[i, k] <- step(t[i] - cut[k]) * (1 - step(t[i] - cut[k + 1])) }
            ll[i] <- d[i] * log(inprod(within[i, ], r[])) - inprod(spent[i, ], r[])\n""" + ZEROS, data, *NAMES,
                              priors="for (k in 1:2) { r[k] ~ dgamma(1, 1) }")
        self.assertNotIn("cure_fraction", self.summary())
        self.predict("--times", "3,10", "--quantiles", 0.999)
        cut = data["cut"][1]
        self.check((exp(-draw["r[1]"] * cut - draw["r[2]"] * (3 - cut)) for draw in draws), "survival", time=3)
        self.assertEqual([line["mean"] for line in (self.answer("survival", time=10), self.answer("cure"),
                                                    self.answer("quantile"))], ["", "", ""])

    def test_a_cumulative_hazard_by_quadrature(self):
        data = trial()
        data.update(t=[min(t, 3) for t in data["t"]],
                    node=[-0.9061798459, -0.5384693101, 0, 0.5384693101, 0.9061798459],
                    share=[0.2369268851, 0.4786286705, 0.5688888889, 0.4786286705, 0.2369268851])
        draws = self.run_term("""for (k in 1:5) { h[i, k] <- r * pow(t[i] / 2 * (node[k] + 1), s) }
            ll[i] <- d[i] * log(r * pow(t[i], s)) - t[i] / 2 * inprod(share[], h[i, ])\n""" + ZEROS, data, *NAMES,
                              priors="r ~ dgamma(1, 1); s ~ dunif(0.3, 2)")
        self.predict("--times", 2)
        self.check((exp(-draw["r"] * 2 ** (draw["s"] + 1) / (draw["s"] + 1)) for draw in draws), "survival", 2e-3)

    def test_a_term_that_is_no_such_likelihood_is_refused_with_the_reason(self):
        data = trial()
        data.update(logt=[log(t) for t in data["t"]], entry=[t / 2 for t in data["t"]])
        for term, reason in (("d[i] * log(h[i] / shape) - H[i]", "not the log of the density"),
                             ("2 * (d[i] * log(h[i]) - H[i])", "not the log of the density"),
                             ("d[i] * log(h[i] + 0.1) - H[i]", "not the log of the density"),
                             ("d[i] * log(h[i]) - H[i] + pow(rate * entry[i], shape)", "Late entry"),
                             ("d[i] * log(h[i]) - exp(shape * (log(rate) + logt[i]))", "computed from the time"),
                             ("d[i] * log(h[i]) - H[i] * length(1:ceiling(t[i] / 100))", "at other times")):
            with self.subTest(term=term):
                self.run_term(HAZARD + f"loglik({term})", data, *NAMES)
                self.assertIn("no_curves", self.warning_kinds())
                self.assertIn(reason, self.cure("predict", "fit", "--times", 1, status=1).stderr)
        self.run_term(HAZARD + "loglik(d[i] * log(h[i]) - H[i])", data)
        self.assertNotIn("no_curves", self.warning_kinds())
        self.assertIn("--let 'time = t'", self.cure("predict", "fit", status=1).stderr)
