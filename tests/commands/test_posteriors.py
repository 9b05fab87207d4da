"""Every sampler, under every method, against posteriors that are known in closed form or by quadrature."""
import math
import statistics

from support import CommandTest

METHODS = ("auto", "nuts", "collapsed", "gibbs")


def grid_mean(log_density, lower, upper, of=lambda x: x, points=4000):
    """By the midpoint rule."""
    xs = [lower + (k + 0.5) * (upper - lower) / points for k in range(points)]
    return list_mean(log_density, xs, of)


def list_mean(log_weight, values, of=lambda x: x):
    logs = [log_weight(x) for x in values]
    top = max(logs)
    weights = [math.exp(each - top) for each in logs]
    return sum(w * of(x) for w, x in zip(weights, values)) / sum(weights)


def log_choose(n, k):
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


def phi(z):
    return statistics.NormalDist().cdf(z)


class PosteriorTest(CommandTest):
    def check(self, script, data, means, *flags, methods=METHODS):
        """Fits by each method, compares the means, and returns the samplers that each node was given."""
        samplers = {}
        for method in methods:
            with self.subTest(method=method, flags=flags):
                self.cure("run", self.write("model.cure", script), *self.data_flags(data), "--out", "fit", "--force",
                          "--method", method, "--monitor", ",".join(means), "--chains", 2, "--draws", 4000,
                          "--threads", 1, *flags, CURE_CC="false")
                summary = self.summary()
                for name, mean in means.items():
                    self.assert_mean(summary[name], mean)
                samplers[method] = {node["node"]: node["sampler"] for node in self.record()["plan"][0]["nodes"]}
        return samplers

    def data_flags(self, data):
        def text(value):
            if isinstance(value, str):
                return value
            return "c(" + ", ".join(map(text, value)) + ")" if isinstance(value, list) else \
                "NA" if value is None else repr(value)
        return ["--data", self.write("data.R", "".join(f"{k} <- {text(v)}\n" for k, v in data.items()))] if data else []


class Conjugates(PosteriorTest):
    def conjugate(self, node, *arguments):
        self.assertEqual(self.check(*arguments)["gibbs"][node], "conjugate")

    def test_normal_through_a_linear_link(self):
        x, y = [1, 2, -1], [2.5, 3.1, 0.2]
        precision = 0.5 + 4 * sum(v * v for v in x)
        mean = (0.5 * 2 + 4 * sum(u * (v - 1) for u, v in zip(x, y))) / precision
        self.conjugate("b", "model { b ~ dnorm(2, 0.5); s <- b^2; for (i in 1:3) { y[i] ~ dnorm(1 + b * x[i], 4) } }",
                       {"x": x, "y": y}, {"b": mean, "s": mean**2 + 1 / precision})

    def test_normal_truncated_far_in_its_tail(self):
        self.conjugate("b", "model { b ~ dnorm(0, 1) T(6, ); y ~ dnorm(b, 1) }", {"y": -2},
                       {"b": grid_mean(lambda b: -(b + 1)**2, 6, 9)})

    def test_gamma_under_precisions_counts_and_censored_hazards(self):
        script = """model { r ~ dgamma(2, 3); s <- r^2
          y ~ dnorm(1, 2 * r); k ~ dpois(1.5 * r); g ~ dgamma(3, r); l ~ dlnorm(0, r); e ~ ddexp(0, r)
          for (i in 1:2) { Surv(t[i], d[i]) ~ dweib(2, r); Surv(t[i], d[i]) ~ dpiecewise(c(r, 2 * r), 1) } }"""
        shape = 2 + 0.5 + 4 + 3 + 0.5 + 1 + 1 + 1
        rate = 3 + 1 + 1.5 + 0.7 + 0.5 + 0.4 + (0.25 + 4) + (0.5 + 3)
        self.conjugate("r", script, {"y": 2, "k": 4, "g": 0.7, "l": math.e, "e": -0.4, "t": [0.5, 2], "d": [1, 0]},
                       {"r": shape / rate, "s": shape * (shape + 1) / rate**2})

    def test_gamma_truncated(self):
        self.conjugate("r", "model { r ~ dgamma(2, 1) T(0.1, 0.5); k ~ dpois(r) }", {"k": 6},
                       {"r": grid_mean(lambda r: 7 * math.log(r) - 2 * r, 0.1, 0.5)})

    def test_beta_under_binomial_and_negative_binomial(self):
        self.conjugate("p", "model { p ~ dbeta(2, 3); s <- p^2; y ~ dbin(p, 9); z ~ dnegbin(p, 2); u ~ dbern(1 - p) }",
                       {"y": 4, "z": 3, "u": 1}, {"p": 8 / 20, "s": 8 * 9 / (20 * 21)})

    def test_dirichlet_with_a_structural_zero(self):
        script = "model { p ~ ddirch(c(1, 0, 2, 0.5)); s <- p[1]^2; y ~ dmulti(p, 6); z ~ dcat(p) }"
        self.conjugate("p", script, {"y": [3, 0, 1, 2], "z": 3},
                       {"p[1]": 4 / 10.5, "p[4]": 2.5 / 10.5, "s": 4 * 5 / (10.5 * 11.5)})

    def test_multivariate_normal(self):
        # The posterior precision is [[3, 1], [1, 4]], and the linear term is P y = (4, 7).
        script = "model { m ~ dmnorm(c(0, 0), I); s <- m[1] * m[2]; y ~ dmnorm(m, P) }"
        data = {"I": "structure(c(1, 0, 0, 1), .Dim = c(2, 2))", "P": "structure(c(2, 1, 1, 3), .Dim = c(2, 2))",
                "y": [1, 2]}
        self.conjugate("m", script, data, {"m[1]": 9 / 11, "m[2]": 17 / 11, "s": 9 * 17 / 121 - 1 / 11})

    def test_wishart(self):
        # R + y y' = [[3, 3], [3, 7]], with 6 degrees of freedom.
        script = "model { W ~ dwish(R, 5); s <- W[1, 1]^2; y ~ dmnorm(c(0, 0), W) }"
        self.conjugate("W", script, {"R": "structure(c(2, 1, 1, 3), .Dim = c(2, 2))", "y": [1, 2]},
                       {"W[1,1]": 3.5, "W[1,2]": -1.5, "W[2,1]": -1.5, "W[2,2]": 1.5, "s": 48 * (7 / 12)**2})

    def test_a_conditional_that_is_proper_only_within_its_bounds(self):
        self.check("model { r ~ dexp(1) T(0, 1); loglik(3 * r) }", None, {"r": grid_mean(lambda r: 2 * r, 0, 1)})
        self.check("model { r ~ dflat() T(0, ); k ~ dpois(2 * r) }", {"k": 0}, {"r": 0.5})
        self.check("model { p ~ dunif(0.2, 0.8); loglik(-3 * log(p)) }", None,
                   {"p": grid_mean(lambda p: -3 * math.log(p), 0.2, 0.8)})


class Samplers(PosteriorTest):
    def test_each_scalar_sampler_on_each_kind_of_support(self):
        script = """model { r ~ dgamma(3, 1); k ~ dpois(r); b ~ dlogis(0, 1); y ~ dpois(exp(b))
          u ~ dunif(-1, 3); z ~ dnorm(u, 1); n ~ dnorm(0, 1) T(, -1); w ~ dnorm(n, 1); s <- r^2 }"""
        means = {"r": 2.5, "s": 7.5, "u": grid_mean(lambda u: -(u - 2.5)**2 / 2, -1, 3),
                 "b": grid_mean(lambda b: 4 * b - math.exp(b) - 2 * math.log1p(math.exp(b)), -10, 5),
                 "n": grid_mean(lambda n: -n * n, -7, -1)}
        data = {"k": 2, "y": 3, "z": 2.5, "w": 0}
        for method, moves in (("auto", "weighted proposals"), ("nuts", "NUTS")):
            self.check(script, data, means, methods=[method])
            self.assertEqual(self.record()["plan"][0]["block"]["moves"], moves)
        self.check(script, data, means, methods=["collapsed", "gibbs"])
        for sampler in ("slice", "ars", "arms", "metropolis"):
            flags = [word for node in "rbun" for word in ("--update", f"{node}={sampler}")]
            self.assertEqual(self.check(script, data, means, *flags, methods=["auto"])["auto"],
                             dict.fromkeys("rbun", sampler))

    def test_counts_by_slices_metropolis_and_enumeration(self):
        script = "model { N ~ dpois(20); y ~ dbin(0.3, N); K ~ dcat(c(1, 2, 3)); z ~ dnorm(K, 1); s <- N^2 }"
        means = {"N": 23, "s": 23**2 + 14, "K": list_mean(lambda k: math.log(k) - (k - 1)**2 / 2, [1, 2, 3])}
        self.assertEqual(self.check(script, {"y": 9, "z": 1}, means)["gibbs"], {"N": "slice", "K": "finite"})
        self.check(script, {"y": 9, "z": 1}, means, "--update", "N=metropolis", methods=["auto"])

    def test_counts_with_a_fixed_total(self):
        script = "model { n ~ dmulti(c(0.2, 0.3, 0.5), 12); y ~ dpois(1 + n[1]) }"
        first = list_mean(lambda n: log_choose(12, n) + n * math.log(0.25) + 7 * math.log(1 + n) - n, range(13))
        samplers = self.check(script, {"y": 7}, {"n[1]": first, "n[3]": (12 - first) * 5 / 8})
        self.assertEqual(samplers["gibbs"]["n"], "transfer")

    def test_a_funnel_of_random_effects(self):
        y = [2.8, 0.8, -0.3, 0.7, -0.1, 0.1, 1.8, 1.2, -1.5, 0.4, 0.9, -2.2, 0.3, 1.1]
        script = """model { s ~ dunif(0, 4)
          for (i in 1:14) { b[i] ~ dnorm(0, sd = s); y[i] ~ dnorm(b[i], 1) } }"""

        def log_density(s):
            return -7 * math.log(1 + s * s) - sum(v * v for v in y) / (2 + 2 * s * s)
        means = {"s": grid_mean(log_density, 0, 4),
                 "b[1]": grid_mean(log_density, 0, 4, lambda s: 2.8 * s * s / (1 + s * s))}
        self.check(script, {"y": y}, means, "--thin", "2")
        self.check(script, {"y": y}, means, "--update", "s=slice", "--thin", "2", methods=["nuts"])

    def test_uncentred_effects_of_each_family_keep_their_priors(self):
        script = """model { s ~ dunif(0, 2); m ~ dnorm(1, 1); P[1:2, 1:2] <- R / s^2
          for (i in 1:8) { a[i] ~ dlnorm(m, sd = s); b[i] ~ dt(m, 1 / s^2, 10); c[i] ~ dlogis(m, 1 / s)
            d[i] ~ dnorm(m, sd = s); e[i, 1:2] ~ dmnorm(c(m, 0), P) }
          loglik(1e-300 * step(sum(a, b, c, d, e)))
          va <- (log(a[1]) - m)^2; vb <- (b[1] - m)^2; vc <- (c[1] - m)^2; vd <- (d[1] - m)^2
          ve <- e[1, 1] * e[1, 2] }"""
        means = {"s": 1, "m": 1, "va": 4 / 3, "vb": 5 / 3, "vc": 4 * math.pi**2 / 9, "vd": 4 / 3, "ve": -4 / 15}
        self.check(script, {"R": "structure(c(2, 1, 1, 3), .Dim = c(2, 2))"}, means, "--draws", 1500, methods=["nuts"])
        self.assertEqual(self.record()["plan"][0]["scheme"], "block, uncentred")

    def test_a_start_is_found_where_round_values_are_invalid(self):
        script = "model { a ~ dunif(-1, 1); b ~ dunif(-3, 3); for (i in 1:2) { y[i] ~ dunif(a, b) } }"
        a = grid_mean(lambda a: math.log(1 / (2 - a) - 1 / (3 - a)), -1, 1)
        self.check(script, {"y": [1, 2]}, {"a": a}, methods=["auto", "gibbs"])

    def test_a_bound_that_is_itself_unknown(self):
        # A priori x is Gamma(2, 1), and a is uniform below it.
        script = "model { a ~ dexp(1); x ~ dexp(1) T(a, ); y ~ dnorm(x, 4) }"
        x = grid_mean(lambda x: math.log(x) - x - 2 * (x - 2)**2, 0, 8)
        self.check(script, {"y": 2}, {"x": x, "a": x / 2})
        for node in "ax":
            self.check(script, {"y": 2}, {"x": x, "a": x / 2}, "--update", f"{node}=slice", methods=["auto"])

    def test_two_distant_modes_get_their_shares(self):
        script = "model { x ~ dnorm(1, 0.25); y ~ dnorm(x^2, 4); side <- step(x) }"
        share = grid_mean(lambda x: -(x - 1)**2 / 8 - 2 * (x * x - 4)**2, -4, 4, lambda x: x > 0)
        self.check(script, {"y": 4}, {"side": share}, methods=["auto"])

    def test_ordered_nodes(self):
        script = "model { for (k in 1:3) { x[k] ~ dexp(1) }\n ordered(x[1:3]); y ~ dpois(x[1]) }"
        self.check(script, {"y": 2}, {"x[1]": 0.75, "x[2]": 1.25, "x[3]": 2.25})


class JointDistribution(PosteriorTest):
    """Geweke's test. The data are unknowns too, held in the chain by a constant term, so all must keep their priors."""

    def test_a_hierarchy(self):
        script = """model { m ~ dnorm(1, 4); tau ~ dgamma(6, 5); p ~ dbeta(2, 3)
          for (i in 1:4) { b[i] ~ dnorm(m, tau); y[i] ~ dnorm(b[i], 0.3); k[i] ~ dbin(p, 3); l[i] ~ dlnorm(m, tau) }
          loglik(1e-300 * step(sum(y) + sum(k) + sum(l)))
          spread <- (b[1] - m)^2; product <- k[1] * p; tail <- (log(l[2]) - 1)^2 }"""
        self.check(script, None, {"m": 1, "tau": 1.2, "p": 0.4, "spread": 1, "product": 0.6, "tail": 1.25})

    def test_each_update_of_one_node(self):
        script = """model { r ~ dgamma(3, 2); for (i in 1:3) { y[i] ~ dexp(r) }
          loglik(1e-300 * step(sum(y) - 3)); square <- r^2; product <- r * y[1] }"""
        for sampler in ("conjugate", "slice", "ars", "arms", "metropolis"):
            used = self.check(script, None, {"r": 1.5, "square": 3, "product": 1}, "--update", f"r={sampler}",
                              "--thin", 4, methods=["collapsed"])
            self.assertEqual(used["collapsed"]["r"], sampler)

    def test_vectors_matrices_and_counts(self):
        script = """model { P ~ dwish(rbind(c(2, 0), c(0, 4)), 9); m ~ dmnorm(c(1, 0), P); x ~ dmnorm(m, P)
          w ~ ddirch(c(2, 3, 5)); n ~ dmulti(w, 4); z ~ dcat(w); p ~ dbeta(4, 2); k ~ dnegbin(p, 1)
          loglik(1e-300 * step(x[1] + n[1] + z + k)); both <- w[1] * n[1]; success <- p * (k == 0) }"""
        means = {"P[1,1]": 4.5, "P[2,2]": 2.25, "m[1]": 1, "x[1]": 1, "both": 24 / 110, "z": 2.3, "success": 20 / 42}
        used = self.check(script, None, means, "--thin", 2)
        self.assertEqual((used["gibbs"]["n"], used["gibbs"]["z"], used["nuts"]["P"]), ("transfer", "finite", "block"))

    def test_latents_drawn_exactly(self):
        script = """model { m ~ dgamma(4, 2)
          for (i in 1:2) { w[i] ~ dgamma(3, 3); N[i] ~ dpois(m * w[i]); t[i] ~ dexp(1 + N[i]) }
          loglik(1e-300 * step(sum(t) - 1)); product <- (1 + N[1]) * t[1] }"""
        self.check(script, None, {"m": 2, "w[1]": 1, "N[2]": 2, "product": 1})


class Jumps(PosteriorTest):
    def test_with_no_observations_the_size_keeps_its_prior(self):
        script = """model { G ~ dcat(c(1, 2, 3, 4)); one <- G == 1; four <- G == 4
          for (k in 1:G) { x[k] ~ dgamma(2, 1) } }"""
        self.check(script, None, {"G": 3, "one": 0.1, "four": 0.4})

    def test_ordering_leaves_the_prior_of_the_size_alone(self):
        for prior in ("dnorm(0, 1)", "dnorm(-k / 2, k)", "dgamma(4 - k / 2, 1)"):
            script = f"""model {{ G ~ dpois(2) T(1, 4); one <- G == 1
              for (k in 1:G) {{ x[k] ~ {prior} }}\n ordered(x[1:G]) }}"""
            self.check(script, None, {"G": 38 / 18, "one": 1 / 3})

    def test_a_conjugate_regression_gives_the_exact_posterior_of_its_size(self):
        y = [1.9, -1.2, 0.4, 2.5]  # y[k] is N(0, 2) if k <= G, else N(0, 1)
        script = """model { G ~ dcat(c(1, 1, 1, 1)); two <- G == 2
          for (k in 1:G) { b[k] ~ dnorm(0, 1); y[k] ~ dnorm(b[k], 1) }
          for (k in (G + 1):4) { y[k] ~ dnorm(0, 1) } }"""

        def log_weight(size):
            return sum(v * v / 4 - math.log(2) / 2 for v in y[:size])
        sizes = range(1, 5)
        self.check(script, {"y": y}, {"G": list_mean(log_weight, sizes), "b[1]": 0.95,
                                      "two": list_mean(log_weight, sizes, lambda size: size == 2)})


class InvalidArguments(PosteriorTest):
    """Values of the unknowns that make a distribution's arguments invalid have no probability."""

    def test_unknown_cut_points_rise(self):
        script = """model { a ~ dunif(0, 1); b ~ dunif(0, 1); Surv(0.5, 0) ~ dpiecewise(c(0, 0, 0), c(a, b)) }"""
        self.check(script, None, {"a": 1 / 3, "b": 2 / 3}, methods=("auto", "gibbs"))

    def test_a_cured_share_does_not_excuse_a_negative_hazard(self):
        script = "model { eta ~ dunif(-1, 1); Surv(1, 0) ~ dcure(0.5, dboxcox(1, eta, dexp(1))) }"
        mean = grid_mean(lambda eta: math.log1p(math.exp(math.expm1(-1) - eta)), 0, 1)
        self.check(script, None, {"eta": mean}, methods=("auto", "gibbs"))

    def test_beta_binomial_counts_of_an_unknown_size(self):
        script = "model { n ~ dpois(6); x ~ dbetabin(2, 3, n) }"
        self.check(script, None, {"x": 6 * 2 / 5}, methods=("auto",))


class Relabelling(PosteriorTest):
    def test_chains_of_a_weibull_mixture_agree_with_the_truth(self):
        script = """model { w ~ ddirch(c(1, 1)); relabel(z)
          for (k in 1:2) { shape[k] ~ dgamma(3, 1); scale[k] ~ dlnorm(1, 0.3) }
          for (i in 1:length(t)) { z[i] ~ dcat(w); t[i] ~ dweib(shape[z[i]], scale = scale[z[i]]) } }"""
        t = [scale * (-math.log((k + 0.5) / n))**0.25 for scale, n in ((1, 30), (10, 70)) for k in range(n)]
        for method in METHODS:
            summary = self.fit(script, {"t": t}, "--method", method, "--draws", "500", "--chains", "6")
            found = sorted((summary[f"scale[{k}]"]["mean"], summary[f"w[{k}]"]["mean"]) for k in (1, 2))
            for (scale, share), (true_scale, true_share) in zip(found, ((1, 0.3), (10, 0.7))):
                self.assertAlmostEqual(scale / true_scale, 1, delta=0.03, msg=method)
                self.assertAlmostEqual(share, true_share, delta=0.02, msg=method)
            self.assertLess(max(summary[f"{name}[1]"]["rhat"] for name in ("w", "shape", "scale")), 1.02, method)

    def test_the_cure_fraction_leaves_out_a_subject_with_latents_and_no_outcome(self):
        script = """model { for (i in 1:length(t)) { N[i] ~ dpois(theta); t[i] ~ dfirst(N[i], dexp(1)) }
          theta ~ dgamma(2, 1) }"""
        summary = self.fit(script, {"t": [0.5, None, 1, None, 2]}, "--monitor", "theta")
        rate = 1 + sum(-math.expm1(-t) for t in (0.5, 1, 2))  # theta is gamma(5, rate)
        self.assert_mean(summary["cure_fraction"], (rate / (rate + 1))**5)


class ManyCoefficients(CommandTest):
    COUNT = 70

    def check_running_sums(self, more, *flags):
        """Each y measures the sum of the terms so far. So a term is the difference of two y, with variance 2."""
        scale = [10 ** (j % 7 - 2) for j in range(self.COUNT)]
        y = [math.sin(j) + j for j in range(self.COUNT)]
        summary = self.fit(f"""model {{
            for (j in 1:{self.COUNT}) {{ beta[j] ~ dflat(); y[j] ~ dnorm(inprod(scale[1:j], beta[1:j]), 1) }}
            {more}
        }}""", {"y": y, "scale": scale}, "--chains", 2, "--warmup", 200, "--draws", 500, "--monitor", "beta", *flags)
        self.assertEqual(self.record()["plan"][0]["block"]["whitened"], self.COUNT)
        for j in range(1, self.COUNT):
            row = summary[f"beta[{j + 1}]"]
            self.assert_mean(row, (y[j] - y[j - 1]) / scale[j])
            self.assertAlmostEqual(row["sd"] * scale[j] / math.sqrt(2), 1, delta=0.15)

    def test_they_may_be_correlated_and_of_any_scale(self):
        self.check_running_sums("")

    def test_and_stand_beside_random_effects(self):
        effects = "for (k in 1:6) { b[k] ~ dnorm(0, sd = s); loglik(-(b[k] - k / 3)^2) }; s ~ dlnorm(0, 9)"
        self.check_running_sums(effects, "--method", "nuts")

    def test_the_curvature_at_a_kink_is_not_trusted(self):
        summary = self.fit(f"""model {{
            for (j in 1:{self.COUNT}) {{ beta[j] ~ ddexp(0, 1); y[j] ~ dnorm(sum(beta[1:j]), sd = 1e4) }}
        }}""", {"y": [0] * self.COUNT}, "--chains", 2, "--warmup", 300, "--draws", 500)
        self.assertNotIn("whitened", self.record()["plan"][0]["block"])
        self.assertAlmostEqual(statistics.fmean(row["sd"] for row in summary.values()), math.sqrt(2), delta=0.05)
