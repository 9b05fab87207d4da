"""Latents that are integrated out are drawn back from their exact conditionals."""
import math

from test_posteriors import PosteriorTest, grid_mean, list_mean, log_choose

COUNTS = {
    "dpois(2)": lambda n: n * math.log(2) - math.lgamma(n + 1),
    "dpois(2) T(1, )": lambda n: n * math.log(2) - math.lgamma(n + 1) if n else -math.inf,
    "dbern(0.6)": lambda n: n * math.log(1.5) if n < 2 else -math.inf,
    "dbin(0.4, 5)": lambda n: log_choose(5, n) + n * math.log(0.4 / 0.6) if n <= 5 else -math.inf,
    "dnegbin(0.4, 1.5)": lambda n: log_choose(n + 0.5, n) + n * math.log(0.6),
    "dgeom(0.3)": lambda n: n * math.log(0.7),
}
FRAILTIES = {
    "dgamma(1.5, 2)": lambda w: 0.5 * math.log(w) - 2 * w,
    "dexp(2)": lambda w: -2 * w,
    "dchisqr(3)": lambda w: 0.5 * math.log(w) - w / 2,
    "dstable(0.5)": lambda w: -1.5 * math.log(w) - 0.25 / w,
    "dinvgauss(1.5, 2)": lambda w: -1.5 * math.log(w) - (w / 1.5 - 1)**2 / w,
}
BOTH_WAYS = ("auto", "gibbs")


def log(x):
    return math.log(x) if x > 0 else -math.inf


def activated(kind, n, t):
    """The density and survival at t of the first, the last or any of n standard exponential times."""
    s = math.exp(-t)
    if n == 0:
        return 0, 1
    return {"dfirst": (n * s**n, s**n), "dlast": (n * s * (1 - s)**(n - 1), 1 - (1 - s)**n), "dany": (s, s)}[kind]


def over_log(log_density, of=lambda w: w):
    return grid_mean(lambda y: y + log_density(math.exp(y)), -25, 8, lambda y: of(math.exp(y)), points=600)


def pooled(law):
    """With an unknown r, which is all but 1, in it. Shared gamma nodes with a fixed prior would be parameters."""
    return law.replace("2)", "2 * r)") if law.startswith(("dgamma", "dexp")) else law


class DrawnBack(PosteriorTest):
    def test_counts_after_an_event_censoring_and_an_interval(self):
        for kind in ("dfirst", "dlast", "dany"):
            lines, means = [], {}
            for k, (law, log_prior) in enumerate(COUNTS.items()):
                lines.append(f"N{k}[i] ~ {law}; Interval(from[i], to[i]) ~ {kind}(N{k}[i], dexp(1))")
                likelihoods = (lambda n: activated(kind, n, 0.5)[0], lambda n: activated(kind, n, 0.7)[1],
                               lambda n: activated(kind, n, 0.3)[1] - activated(kind, n, 0.9)[1],
                               lambda n: activated(kind, n, 0.4)[1] - activated(kind, n, 0.400001)[1])
                for i, likelihood in enumerate(likelihoods):
                    if not (law == "dbern(0.6)" and i != 1):  # which an event fixes at 1
                        means[f"N{k}[{i + 1}]"] = list_mean(lambda n: log_prior(n) + log(likelihood(n)), range(150))
            self.check("model { for (i in 1:4) {\n" + "\n".join(lines) + "} }",
                       {"from": [0.5, 0.7, 0.3, 0.4], "to": [0.5, None, 0.9, 0.400001]}, means, methods=BOTH_WAYS)

    def test_a_count_behind_several_events(self):
        lines = [f"N{k}[i] ~ {law}; for (j in 1:3) {{ Surv(t[j], 1) ~ dfirst(N{k}[i], dexp(1)) }}"
                 for k, law in enumerate(COUNTS)]
        means = {f"N{k}[1]": list_mean(lambda n: log_prior(n) + 3 * log(n) - 0.9 * n, range(150))
                 for k, (law, log_prior) in enumerate(COUNTS.items()) if "bern" not in law}
        self.check("model { for (i in 1:2) {\n" + "\n".join(lines) + "} }", {"t": [0.2, 0.3, 0.4]}, means,
                   methods=BOTH_WAYS)

    def test_frailties_after_no_event_several_events_and_an_interval(self):
        data = {"id": [1, 2, 2, 2, 3], "from": [0.7, 0.2, 0.3, 0.4, 0.3], "to": [None, 0.2, 0.3, 0.4, 0.9]}
        likelihoods = (lambda w: -0.7 * w, lambda w: 3 * math.log(w) - 0.9 * w,
                       lambda w: -0.3 * w + math.log(-math.expm1(-0.6 * w)))
        for law, log_prior in FRAILTIES.items():
            script = f"""model {{ for (g in 1:20) {{ w[g] ~ {pooled(law)}; v[g] <- log(w[g]) }}
              for (i in 1:5) {{ Interval(from[i], to[i]) ~ dph(r * w[id[i]], dexp(1)) }}
              r ~ dunif(1, 1.000001) }}"""
            means = {f"{name}[{g + 1}]": over_log(lambda w: log_prior(w) + likelihood(w), of)
                     for g, likelihood in enumerate(likelihoods) for name, of in (("w", float), ("v", math.log))}
            self.check(script, data, means, methods=BOTH_WAYS)
            self.assertEqual(self.record()["plan"][0]["drawn_exactly"], ["w"])

    def test_frailties_and_counts_after_narrow_intervals(self):
        data = {"id": [1, 2, 2, 2, 3, 3], "from": [0.7, 0.2, 0.3, 0.4, 0.3, 0.1],
                "to": [0.7000001, 0.203, 0.303, 0.403, 0.300001, 1.1]}

        def log_likelihood(group, x):
            return sum(-low * x + log(-math.expm1((low - high) * x))
                       for g, low, high in zip(*data.values()) if g == group)
        for law, log_prior in [*FRAILTIES.items(), *((law, COUNTS[law]) for law in ("dpois(2)", "dnegbin(0.4, 1.5)"))]:
            script = f"""model {{ for (g in 1:20) {{ w[g] ~ {pooled(law)} }}
              for (i in 1:6) {{ Interval(from[i], to[i]) ~ dfirst(w[id[i]], dexp(r)) }}
              r ~ dunif(1, 1.000001) }}"""
            mean_of = over_log if law in FRAILTIES else lambda log_weight: list_mean(log_weight, range(150))
            self.check(script, data, {f"w[{g}]": mean_of(lambda x: log_prior(x) + log_likelihood(g, x))
                                      for g in (1, 2, 3)}, methods=BOTH_WAYS)
            self.assertEqual(self.record()["plan"][0]["drawn_exactly"], ["w"])

    def test_a_frailty_whose_sum_would_cancel_is_left_to_quadrature(self):
        """Intervals of a day, four to a cluster, must give what exact times give."""
        script = """model { for (g in 1:20) { w[g] ~ dgamma(2, 2) }; r ~ dgamma(2, 2)
          for (i in 1:80) { Interval(t[i], t[i] + width) ~ dexp(r * w[id[i]]) } }"""
        data = {"id": [1 + k // 4 for k in range(80)], "t": [0.1 + k * k % 37 / 10 for k in range(80)]}
        for width, by_quadrature in (0.0003, "w"), (0.05, None):
            totals = [sum(t + width / 2 for t in data["t"][k:k + 4]) for k in range(0, 80, 4)]
            mean = over_log(lambda r: 81 * math.log(r) - 2 * r - 6 * sum(math.log(2 + r * s) for s in totals))
            self.check(script, {**data, "width": width}, {"r": mean}, methods=("auto",))
            self.assertEqual(self.record()["criteria"].get("integrated"), by_quadrature)
            page = (self.folder / "fit" / "report.html").read_bytes()
            self.cure("report", "fit")
            self.assertTrue((self.folder / "fit" / "report.html").read_bytes() == page)

    def test_counts_under_a_frailty_are_drawn_jointly(self):
        for law, log_prior in FRAILTIES.items():
            script = f"""model {{ for (i in 1:2) {{ w[i] ~ {law}; K[i] ~ dpois(2 * w[i]); M[i] ~ dpois(w[i])
              Surv(1, d[i]) ~ dfirst(K[i] + M[i], dexp(1)); both[i] <- w[i] * K[i] }} }}"""
            s = math.exp(-1)

            def log_density(w):
                return log_prior(w) + math.log(w) - 3 * w * (1 - s)
            means = {"w[1]": over_log(log_density), "M[1]": over_log(log_density, lambda w: 1 / 3 + w * s),
                     "both[1]": over_log(log_density, lambda w: w * (2 / 3 + 2 * w * s))}
            self.check(script, {"d": [1, 0]}, means, methods=BOTH_WAYS)

    def test_a_thinned_count_and_its_source(self):
        script = """model { for (i in 1:2) { M[i] ~ dpois(3); N[i] ~ dbin(0.4, M[i])
          for (j in 1:2) { Surv(0.5, 1) ~ dfirst(N[i], dexp(1)) } } }"""
        kept = list_mean(lambda n: n * math.log(1.2) - math.lgamma(n + 1) + 2 * log(n) - n, range(60))
        self.check(script, None, {"N[1]": kept, "M[1]": kept + 1.8}, methods=BOTH_WAYS)

    def test_a_chain_of_classes(self):
        y = [0.2, 1.4, 0.6, 1.1]
        script = """model { z[1] ~ dbern(0.5); for (i in 2:4) { z[i] ~ dbern(0.1 + 0.7 * z[i - 1]) }
          for (i in 1:4) { y[i] ~ dnorm(z[i], 2) }\n same <- z[2] == z[3] }"""

        def log_weight(z):
            chances = [0.1 + 0.7 * a if b else 0.9 - 0.7 * a for a, b in zip(z, z[1:])]
            return sum(map(math.log, chances)) - sum((a - b)**2 for a, b in zip(y, z))
        paths = [[k >> bit & 1 for bit in range(4)] for k in range(16)]
        self.check(script, {"y": y}, {"z[1]": list_mean(log_weight, paths, lambda z: z[0]),
                                      "z[4]": list_mean(log_weight, paths, lambda z: z[3]),
                                      "same": list_mean(log_weight, paths, lambda z: z[1] == z[2])})


class Parameters(PosteriorTest):
    """The parameter above the latents has one posterior, whether they are integrated out or sampled."""
    t, d, entry = [0.4, 1.1, 2.0, 0.7, 2.5, 1.6], [1, 0, 0, 1, 0, 1], [0.1, 0.5, 0, 0.6, 1.5, 0.2]

    def test_the_promotion_model(self):
        script = """model { theta ~ dgamma(2, 1)
          for (i in 1:6) { N[i] ~ dpois(theta); Surv(t[i], d[i], entry = e[i]) ~ dfirst(N[i], dexp(1)) } }"""
        rate = 1 + sum(math.exp(-e) - math.exp(-t) for e, t in zip(self.entry, self.t))
        data = {"t": self.t, "d": self.d, "e": self.entry}
        self.check(script, data, {"theta": 5 / rate, "N[2]": 5 / rate * math.exp(-1.1)})

    def test_the_index_of_a_stable_frailty(self):
        script = """model { alpha ~ dunif(0, 1)
          for (i in 1:6) { w[i] ~ dstable(alpha); Surv(t[i], d[i]) ~ dph(w[i], dexp(r)) }\n r ~ dgamma(3, 3) }"""

        def log_density(point):
            alpha, r = point
            return 2 * math.log(r) - 3 * r + sum(d * (math.log(alpha) + alpha * math.log(r * t)) - (r * t)**alpha
                                                 for t, d in zip(self.t, self.d))
        points = [((j + 0.5) / 80, (k + 0.5) / 30) for j in range(80) for k in range(180)]
        self.check(script, {"t": self.t, "d": self.d}, {"alpha": list_mean(log_density, points, lambda p: p[0]),
                                                        "r": list_mean(log_density, points, lambda p: p[1])})

    def test_a_count_that_cannot_be_integrated_out_is_sampled(self):
        script = """model { m ~ dgamma(4, 1); for (i in 1:3) { N[i] ~ dpois(m); y[i] ~ dbin(0.5, N[i]) } }"""
        self.check(script, {"y": [2, 0, 3]}, {"m": 9 / 2.5, "N[1]": 2 + 1.8})

    def test_a_hazard_that_some_values_of_the_latent_make_negative(self):
        script = "model { b ~ dnorm(0, 1); for (i in 1:2) { w[i] ~ dgamma(2, 2); Surv(1, 0) ~ dexp(w[i] + b) } }"

        def log_density(b):
            return -b * b / 2 - 2 * b + (2 * math.log(1 - 3 * b) + 6 * b if b < 0 else 0)
        self.check(script, None, {"b": grid_mean(log_density, -5, 5)}, methods=BOTH_WAYS)

    def test_an_unknown_entry_time_comes_before_the_event(self):
        self.check("model { u ~ dunif(0, 2); Surv(1, 1, entry = u) ~ dexp(1) }", None,
                   {"u": grid_mean(lambda u: u, 0, 1)}, methods=["auto"])

    def test_a_censored_time_that_may_be_infinite(self):
        script = "model { p ~ dunif(0, 1); for (i in 1:2) { t[i] ~ dcure(p, dexp(1)); k[i] ~ dinterval(t[i], 1) } }"
        self.check(script, {"k": [1, 1]}, {"p": grid_mean(lambda p: 2 * math.log(p + (1 - p) / math.e), 0, 1)})

    def test_latents_that_set_the_size_or_shape_of_others(self):
        script = """model { for (i in 1:2) {
          N[i] ~ dpois(2); M[i] ~ dnegbin(0.5, N[i]); Surv(1, 1) ~ dfirst(M[i], dexp(1))
          K[i] ~ dpois(2); v[i] ~ dgamma(K[i] + 1, 1); Surv(1, 0) ~ dph(v[i], dexp(1))
          w[i] ~ dgamma(2, 1); L[i] ~ dnegbin(0.5, w[i]); Surv(1, 1) ~ dfirst(L[i], dexp(1)) } }"""
        tilt = 2 - math.exp(-1)
        self.check(script, None, {"N[1]": 1 + 2 / tilt, "K[1]": 1, "v[1]": 1, "w[1]": 3 / (1 + math.log(tilt))})
