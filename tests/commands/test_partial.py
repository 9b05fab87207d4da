"""--method partial, the partly collapsed sampler, and what `explain` says of sweeps and conjugate conditionals."""
import math
import re

from printed_formula import evaluate
from test_explain import section, weibull
from test_posteriors import PosteriorTest, list_mean

TIMES, EVENTS, ENTRIES = [0.4, 1.1, 2.0, 0.7, 2.5, 1.6], [1, 0, 0, 1, 0, 1], [0.1, 0.5, 0, 0.6, 1.5, 0.2]
DATA = {"t": TIMES, "d": EVENTS, "e": ENTRIES}
NESTED = """model { for (i in 1:6) { w[i] ~ dgamma(2, b); N[i] ~ dpois(w[i] * theta)
      Surv(t[i], d[i], entry = e[i]) ~ dfirst(N[i], dexp(r)) }
    b ~ dgamma(4, 2); theta ~ dgamma(4, 3); r ~ dgamma(4, 4)
    bw <- b * w[2]; thetaw <- theta * w[2]; thetaN <- theta * N[2]; rN <- r * N[2]; wN <- w[2] * N[2] }"""


class Sweep(PosteriorTest):
    def sweep(self, *words):
        plan = self.cure("explain", *words, "--method", "partial", "--dump", "plan").stdout
        return re.findall(r"^  (\w+)(?:\[.*?\])? +(\w+)  ", plan, re.M)[1:]

    def test_parameters_and_latents_have_their_joint_posterior(self):
        """A sweep in the wrong order keeps each margin nearly right, so the products are what is tested."""
        def log_density(point):  # of the logs, with S(t) = (1 + theta F(t) / b)^-2
            b, theta, r = point
            total = 4 * math.log(b * theta * r) - 2 * b - 3 * theta - 4 * r
            for t, d, e in zip(TIMES, EVENTS, ENTRIES):
                total += d * (math.log(theta * r) - r * t) - (2 + d) * math.log(b - theta * math.expm1(-r * t))
                total += 2 * math.log(b - theta * math.expm1(-r * e))
            return total

        def moments(b, theta, r):  # subject 2 is censored: w is gamma(2, rate), and N is Poisson(w left)
            rate, left = b - theta * math.expm1(-1.1 * r), theta * math.exp(-1.1 * r)
            w = 2 / rate
            return {"b": b, "theta": theta, "r": r, "bw": b * w, "thetaw": theta * w, "thetaN": theta * w * left,
                    "rN": r * w * left, "wN": 6 / rate**2 * left}
        axis = [math.exp(k / 3) for k in range(-11, 9)]
        points = [(b, theta, r) for b in axis for theta in axis for r in axis]
        weighed = [(log_density(point), moments(*point)) for point in points]
        means = {name: list_mean(lambda each: each[0], weighed, lambda each: each[1][name]) for name in weighed[0][1]}
        self.check(NESTED, DATA, means, methods=["partial"])
        self.assertEqual(self.record()["plan"][0]["drawn_exactly"], ["w", "N"])
        self.assertEqual([node for node, _ in self.sweep("model.cure", "--data", "data.R")],
                         ["b", "w", "theta", "N", "r"])

    def test_a_chain_of_classes_deeper_than_the_last_stage(self):
        y = [0.2, 1.4, 0.6, 1.1, -0.3, 0.9]
        script = """model { z[1] ~ dbern(0.5); for (i in 2:6) { z[i] ~ dbern(ifelse(z[i - 1], p[i], 0.2)) }
          for (i in 2:6) { p[i] ~ dbeta(2, 2); pz[i] <- p[i] * z[i] }\n for (i in 1:6) { y[i] ~ dnorm(z[i], 4) } }"""

        def log_weight(z):
            chances = [0.5 if a else 0.2 if b else 0.8 for a, b in zip(z, z[1:])]
            return sum(map(math.log, chances)) - 2 * sum((a - b)**2 for a, b in zip(y, z))
        paths = [[k >> bit & 1 for bit in range(6)] for k in range(64)]
        means = {f"pz[{i + 1}]": list_mean(log_weight, paths, lambda z: z[i] * (0.6 if z[i - 1] else 0.5))
                 for i in range(1, 6)}
        self.check(script, {"y": y}, means, methods=["partial"])

    def test_the_stable_frailty_model_gets_the_papers_sweep(self):
        self.assertEqual(self.sweep("stable_frailty"), [("alpha", "slice"), ("w", "exact"), ("beta", "ars"),
                                                        ("N", "exact"), ("shape", "ars"), ("lambda", "ars")])
        text = self.cure("explain", "stable_frailty", "--method", "partial").stdout
        self.assertRegex(" ".join(text.split()),
                         r"alpha moves [^:]*, with the latents integrated out.* draws w\[i\] from.*"
                         r"beta\[j, k\] moves [^:]*, given w\[i\], with N\[i, k\] integrated out.* draws N\[i, k\] .*"
                         r"shape\[k\] moves [^:]*, given the latents")
        factor = re.search(r"an event at time\[i,1\]:\n(.*)", section(text, "The samplers and their full conditionals"))
        names = {"theta[i,1]": 1.3, "w[i]": 0.4, "time[i,1]": 0.8, **weibull("_1")}
        self.assertAlmostEqual(evaluate(factor[1].strip(), names), 1.3 * math.exp(-0.52 * names["F_1"](0.8)), 12)

    def test_weights_that_are_not_conjugate_without_their_labels_get_a_block(self):
        script = """model { w[1:2] ~ ddirch(c(1, 2)); m ~ dnorm(0, 1)
          for (i in 1:6) { z[i] ~ dcat(w[]); t[i] ~ dnorm(m * z[i], 2) } }"""

        def log_density(point):
            w, m = point
            return math.log(1 - w) - m * m / 2 + sum(
                math.log(w * math.exp(-(t - m)**2) + (1 - w) * math.exp(-(t - 2 * m)**2)) for t in TIMES)
        points = [((j + 0.5) / 40, k / 10) for j in range(40) for k in range(-10, 35)]
        means = {"w[1]": list_mean(log_density, points, lambda p: p[0]),
                 "m": list_mean(log_density, points, lambda p: p[1])}
        used = self.check(script, {"t": TIMES}, means, methods=["partial"])
        self.assertEqual(used["partial"], {"w": "block", "m": "conjugate"})


class ConjugateParameters(PosteriorTest):
    def shares(self, script, data, method, node):
        """The formulas under 'That is a ... distribution', in order, for each parameter's name."""
        text = self.cure("explain", self.write("model.cure", script), *self.data_flags(data), "--method", method).stdout
        own = re.search(rf"^{node}(?:\[[^]]*\])? moves.*?That is a (.*?)\n\n", text, re.M | re.S)[1]
        found = {}
        for name, formula in re.findall(r"^ {10}(?:to the )?(\S[^:\n]*): (.*)", own, re.M):
            found.setdefault(name, []).append(formula)
        return found

    def assert_shares(self, found, names, expected):
        self.assertEqual(found.keys(), expected.keys())
        for name, values in expected.items():
            self.assertEqual([round(evaluate(formula, names), 9) for formula in found[name]],
                             [round(value, 9) for value in values], name)

    def test_a_regression(self):
        script = """model { for (i in 1:6) { mu[i] <- a + b * e[i]; t[i] ~ dnorm(mu[i], tau); d[i] ~ dbern(p) }
          a ~ dnorm(0, 1); b ~ dnorm(3, 4); tau ~ dgamma(2, 5); p ~ dbeta(6, 7) }"""
        names = {"a": 0.3, "tau": 1.7, "e[i]": 0.6, "t[i]": 2.0, "mu[i]": 0.5, "d[i]": 1}
        for node, expected in {"b": {"precision": [4, 1.7 * 0.36], "precision times mean": [12, 1.7 * 0.6 * 1.7]},
                               "tau": {"shape": [2, 0.5], "rate": [5, 1.5**2 / 2]},
                               "p": {"first shape": [6, 1], "second shape": [7, 0]}}.items():
            self.assert_shares(self.shares(script, DATA, "collapsed", node), names, expected)

    def test_counts_given_or_integrated_out_with_late_entry(self):
        script = """model { theta ~ dgamma(2, 3)
          for (i in 1:6) { N[i] ~ dpois(theta); Surv(t[i], d[i], entry = e[i]) ~ dfirst(N[i], dexp(1)) } }"""
        data = {**DATA, "e": [0.1] * 6}
        names = {"N[i]": 4, "t[i]": 0.8, "e[i]": 0.3, **weibull()}
        end, start = names["F"](0.8), names["F"](0.3)
        self.assert_shares(self.shares(script, data, "gibbs", "theta"), names,
                           {"shape": [2, 4], "rate": [3, 1, -start, -start]})
        self.assert_shares(self.shares(script, data, "partial", "theta"), names,
                           {"shape": [2, 1], "rate": [3, end, end, -start, -start]})

    def test_vectors_and_matrices(self):
        script = """data { R <- rbind(c(2, 0.5), c(0.5, 1)); Y <- cbind(t, e) }
          model { for (i in 1:6) { Y[i, 1:2] ~ dmnorm(m[], P[, ]); z[i] ~ dcat(w[]); d[i] ~ dbern(z[i] / 3) }
            m[1:2] ~ dmnorm(c(0, 4), R[, ]); P[1:2, 1:2] ~ dwish(R[, ], 3); w[1:2] ~ ddirch(c(5, 6)) }"""
        names = {"Y[i,1]": 2, "Y[i,2]": 5, "m[1]": 0.5, "m[2]": 1,
                 "R[1,1]": 2, "R[2,1]": 0.5, "R[1,2]": 0.5, "R[2,2]": 1}
        self.assert_shares(self.shares(script, DATA, "gibbs", "P"), names,
                           {"degrees of freedom": [3, 1], "R[1,1]": [2, 2.25], "R[2,1]": [0.5, 6], "R[2,2]": [1, 16]})
        mean = self.shares(script, DATA, "gibbs", "m")
        self.assertEqual(mean["precision[2,1]"][1], "P[2,1]")
        self.assertEqual(evaluate(mean["(precision times mean)[1]"][0], names), 2)
        self.assertEqual(self.shares(script, DATA, "gibbs", "w"),
                         {"weight[1]": ["5", "I(z[i] = 1)"], "weight[2]": ["6", "1 - I(z[i] = 1)"]})
