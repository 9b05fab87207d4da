"""JAGS's idioms mean here what they mean there. The expected values are worked out by hand or by quadrature."""
import math

from test_posteriors import PosteriorTest, grid_mean, list_mean, log_choose, phi


class Censoring(PosteriorTest):
    def test_dinterval_with_missing_times_needs_no_inits(self):
        script = """model { r ~ dgamma(2, 1)
          for (i in 1:4) { censored[i] ~ dinterval(t[i], limit[i]); t[i] ~ dexp(r) } }"""
        data = {"censored": [0, 1, 0, 1], "t": [0.5, None, 1, None], "limit": [2, 1.5, 2, 3]}
        self.check(script, data, {"r": 4 / 7, "t[2]": 1.5 + 7 / 3})
        self.assertEqual(self.record()["plan"][0]["drawn_exactly"], ["t"])

    def test_dinterval_with_several_cuts_and_a_count(self):
        script = """model { m ~ dnorm(0, 1)
          for (i in 1:3) { k[i] ~ dinterval(x[i], c(-1, 0.5)); x[i] ~ dnorm(m, 1) }
          for (i in 1:2) { l[i] ~ dinterval(n[i], c(1, 3.5)); n[i] ~ dpois(2) } }"""

        def log_density(m):
            return -m * m / 2 + math.log((phi(0.5 - m) - phi(-1 - m)) * phi(m - 0.5)**2)
        self.check(script, {"k": [1, 2, 2], "l": [0, 1]},
                   {"m": grid_mean(log_density, -4, 5), "n[1]": 2 / 3, "n[2]": 2.4}, "--draws", 1000)

    def test_a_censored_value_that_something_else_depends_on(self):
        script = "model { x ~ dnorm(0, 1); k ~ dinterval(x, 1); y ~ dnorm(x, 1) }"
        self.check(script, {"k": 1, "y": 0.5}, {"x": grid_mean(lambda x: -(x - 0.25)**2, 1, 7)})

    def test_an_unknown_cut_point(self):
        script = "model { cut ~ dnorm(0, 1); for (i in 1:2) { x[i] ~ dnorm(0, 1); k[i] ~ dinterval(x[i], cut) } }"
        self.check(script, {"k": [1, 1]}, {"cut": grid_mean(lambda c: -c * c / 2 + 2 * math.log(phi(-c)), -6, 6)})

    def test_winbugs_bounds_censor_and_t_truncates(self):
        script = "model { r ~ dgamma(2, 1); for (i in 1:3) { t[i] ~ dexp(r) %s(limit[i], ) } }"
        self.check(script % "I", {"t": [0.5, None, 1], "limit": [0, 1.5, 0]}, {"r": 4 / 4})
        self.check(script % "T", {"t": [0.5, 2, 1], "limit": [0, 1.5, 0.5]}, {"r": 5 / 2.5})

    def test_winbugs_bounds_on_a_prior_truncate_it(self):
        self.check("model { x ~ dnorm(0, 1) I(0, ); y ~ dnorm(x, 1) }", {"y": 0}, {"x": 1 / math.sqrt(math.pi)})

    def test_dround(self):
        script = "model { r ~ dgamma(2, 1); for (i in 1:2) { y[i] ~ dround(x[i], 0); x[i] ~ dexp(r) } }"

        def log_density(r):
            return math.log(r * -math.expm1(-r / 2) * -math.expm1(-r)) - 2.5 * r
        self.check(script, {"y": [0, 2]}, {"r": grid_mean(log_density, 0, 15)})


class Sums(PosteriorTest):
    def test_dsum_of_counts(self):
        script = "model { a ~ dpois(1); b ~ dpois(2); c ~ dbin(0.5, 4); total ~ dsum(a, b, c) }"
        c = list_mean(lambda c: log_choose(4, c) + (6 - c) * math.log(3) - math.lgamma(7 - c), range(5))
        self.check(script, {"total": 6}, {"a": (6 - c) / 3, "b": 2 * (6 - c) / 3, "c": c})

    def test_dsum_of_positive_numbers(self):
        self.check("model { a ~ dgamma(2, 1); b ~ dgamma(3, 1); c ~ dexp(1); total ~ dsum(a, b, c) }", {"total": 3},
                   {"a": 1, "b": 1.5, "c": 0.5})

    def test_dsum_in_a_loop_under_a_parameter(self):
        script = """model { r ~ dgamma(2, 1)
          for (i in 1:3) { a[i] ~ dpois(r); b[i] ~ dpois(2 * r); y[i] ~ dsum(a[i], b[i]) } }"""
        self.check(script, {"y": [3, 0, 5]}, {"r": 1, "a[3]": 5 / 3})

    def test_sum_of_a_vector(self):
        self.check("model { for (i in 1:3) { x[i] ~ dnorm(i, 1) }\n y ~ sum(x) }", {"y": 3}, {"x[1]": 0, "x[3]": 2})


class Tricks(PosteriorTest):
    def test_zeros_and_ones_are_likelihood_terms_without_their_constant(self):
        tricks = ("zeros[i] ~ dpois(10000 - l[i])", "ones[i] ~ dbern(exp(l[i]) / 10000)",
                  "zeros[i] ~ dpois(cost[i]); cost[i] <- -l[i] + C", "ones[i] ~ dbern(p[i]); p[i] <- exp(l[i]) / C")
        deviance = grid_mean(lambda r: 4 * math.log(r) - 4.5 * r, 0, 10, lambda r: 7 * r - 6 * math.log(r))
        for trick in tricks:
            script = f"""data {{ C <- 1000; for (i in 1:3) {{ zeros[i] <- 0; ones[i] <- 1 }} }}
              model {{ r ~ dgamma(2, 1); for (i in 1:3) {{ l[i] <- log(r) - r * t[i]; {trick} }} }}"""
            self.check(script, {"t": [0.5, 2, 1]}, {"r": 5 / 4.5, "deviance": deviance}, methods=["auto", "gibbs"])

    def test_true_zeros_and_ones_keep_their_likelihood(self):
        script = "model { r ~ dgamma(2, 1); for (i in 1:3) { y[i] ~ dpois(r + 2) } }"
        self.check(script, {"y": [0, 0, 0]}, {"r": 0.5, "deviance": 15})
        script = "model { p ~ dunif(0, 1); for (i in 1:3) { y[i] ~ dbern(p / 2) } }"
        self.check(script, {"y": [1, 1, 1]}, {"p": 0.8, "deviance": 1.5 + 6 * math.log(2)})


class Arrays(PosteriorTest):
    def test_missing_covariates_and_responses(self):
        script = """model { for (i in 1:3) { x[i] ~ dnorm(1, 1); g[i] ~ dbern(0.3)
          y[i] ~ dnorm(2 * x[i], 1); z[i] ~ dnorm(g[i], 1) } }"""
        data = {"x": [0.5, None, 2], "g": [None, 1, 0], "y": [1, 4, None], "z": [1, 0, 0]}
        odds = 0.3 / 0.7 * math.exp(0.5)
        self.check(script, data, {"x[2]": 9 / 5, "y[3]": 4, "g[1]": odds / (1 + odds)})

    def test_a_recursive_array_that_is_partly_observed(self):
        script = """model { for (i in 2:6) { x[i] ~ dnorm(x[i - 1], 1); total[i] <- total[i - 1] + x[i] }
          x[1] ~ dnorm(0, 1); total[1] <- x[1]; spread <- (x[2] - 2)^2 }"""
        self.check(script, {"x": [None, None, None, 4, None, None]},
                   {"x[1]": 1, "x[3]": 3, "x[6]": 4, "total[6]": 18, "spread": 1})

    def test_random_and_nested_indices(self):
        script = """model { z ~ dcat(c(1, 2, 1)); y ~ dnorm(M[map[z], z], 1); w ~ dcat(P[z, ]); picked <- v[z]
          for (k in 1:3) { v[k] ~ dnorm(k, 1) } }"""
        data = {"y": 2, "w": 2, "map": [2, 1, 2], "M": "structure(c(9, 1, 2, 9, 9, 4), .Dim = c(2, 3))",
                "P": "structure(c(1, 1, 1, 1, 3, 9), .Dim = c(3, 2))"}
        weights = {1: 0.5 * math.exp(-0.5), 2: 2 * 0.75, 3: 0.9 * math.exp(-2)}
        z = list_mean(lambda k: math.log(weights[k]), weights)
        self.check(script, data, {"z": z, "picked": z})

    def test_a_mixture_label_picks_a_conjugate_mean(self):
        script = """model { for (k in 1:2) { m[k] ~ dnorm(3 * k, 1) }
          for (i in 1:2) { z[i] ~ dcat(c(1, 1)); y[i] ~ dnorm(m[z[i]], 1) } }"""
        y, pairs = [4, 5.5], [(a, b) for a in (1, 2) for b in (1, 2)]

        def log_weight(z):
            u, v = y[0] - 3 * z[0], y[1] - 3 * z[1]
            if z[0] == z[1]:
                return -math.log(3) / 2 - (u * u + v * v - u * v) / 3
            return -math.log(2) - (u * u + v * v) / 4
        first = list_mean(log_weight, pairs, lambda z: (3 + sum(v for v, k in zip(y, z) if k == 1)) / (1 + z.count(1)))
        self.check(script, {"y": y}, {"m[1]": first, "z[1]": list_mean(log_weight, pairs, lambda z: z[0])})

    def test_ragged_ranges_links_and_declarations(self):
        script = """var p[3], total[2]; /* a comment
          of two lines */ model { for (j in 1:2) { total[j] = sum(x[from[j]:(from[j + 1] - 1)]) }
          for (i in 3:1) { total[i] <- 1 }
          logit(p[1]) <- b; probit(p[2]) <- b; cloglog(p[3]) <- b; log(mean) <- b; b ~ dnorm(total[2], total[1]) }"""

        def mean(of):
            return grid_mean(lambda b: -2 * (b - 0.5)**2, -4, 5, of)
        self.check(script, {"x": [1, 3, 2, -1, -0.5], "from": [1, 3, 6]},
                   {"p[1]": mean(lambda b: 1 / (1 + math.exp(-b))), "p[2]": mean(phi), "mean": mean(math.exp),
                    "p[3]": mean(lambda b: -math.expm1(-math.exp(b)))}, methods=["auto"])


class Simulation(PosteriorTest):
    def test_predictions_are_simulated_forward(self):
        script = """model { r ~ dgamma(2, 1); k ~ dpois(r); new ~ dpois(r); kept ~ dbin(0.5, new); s <- new^2
          late ~ dexp(r) T(2, ); few ~ dpois(2) T(1, 2) }"""
        self.check(script, {"k": 4}, {"new": 3, "kept": 1.5, "s": 13.5, "late": 2.4, "few": 1.5})

    def test_a_cured_time_is_infinite(self):
        script = """model { t ~ dcure(0.3, dexp(1)); cured <- t == Inf; ill <- t < Inf; seen <- min(t, 1)
          u ~ dpromotion(1, dexp(1)); late <- u > 1e6; again <- ifelse(u >= Inf, 1, 0) }"""
        self.check(script, None, {"cured": 0.3, "ill": 0.7, "seen": 0.3 - 0.7 * math.expm1(-1), "late": math.exp(-1),
                                  "again": math.exp(-1)}, methods=["auto"])

    def test_a_lifetime_known_by_its_hazard_alone(self):
        script = """lifetime dfading(a) { hazard(t) <- a * exp(-t) }
          model { t ~ dfading(1); cured <- t == Inf; late <- t > 1 }"""
        self.check(script, None, {"cured": math.exp(-1), "late": math.exp(math.expm1(-1))}, methods=["auto"])

    def test_vectors_and_matrices(self):
        script = """model { x ~ dmnorm(c(1, 2), P); v ~ dmnorm.vcov(c(1, 2), P); t ~ dmt(c(1, 2), P, 9)
          W ~ dwish(P, 5); p ~ ddirch(c(1, 2, 5)); n ~ dmulti(c(1, 2, 5), 8); s ~ dsample(c(1, 2, 5), 2)
          xx <- x[1] * x[2]; vv <- v[1] * v[2]; tt <- t[1] * t[2]; nn <- n[1] * n[2]; pp <- p[1]^2; ww <- W[1, 1]^2 }"""
        means = {"xx": 1.8, "vv": 3, "tt": 2 - 0.2 * 9 / 7, "W[1,2]": -1, "W[2,2]": 2, "ww": 35 * 0.36, "p[3]": 5 / 8,
                 "pp": 2 / 72, "n[3]": 5, "nn": 56 * 2 / 64, "s[1]": 7 / 17, "s[3]": 15 / 17}
        self.check(script, {"P": "structure(c(2, 1, 1, 3), .Dim = c(2, 2))"}, means, methods=["auto"])


class Files(PosteriorTest):
    def test_a_model_inside_an_r_function(self):
        script = "fit <- function() {\n x ~ dnorm(0, 1) %_% T(0, )\n y ~ dnorm(x, 1)\n}\n"
        self.check(script, {"y": 0}, {"x": 1 / math.sqrt(math.pi)}, methods=["auto"])

    def test_inits_choose_where_each_chain_starts(self):
        self.write("model.cure", "model { x ~ dnorm(0, 0.01); y ~ dnorm(x^2, 100) }")
        self.cure("run", "model.cure", "--data", self.write("data.R", "y <- 100\n"), "--update", "x=metropolis",
                  "--inits", self.write("a.R", "list(x = -10)\n"), "--inits", self.write("b.R", "x <- 10\n"),
                  "--chains", 2, "--draws", 50, "--warmup", 0, "--draws-only", CURE_CC="false")
        for chain, start in ((1, -10), (2, 10)):
            for row in self.table(f"fit/chain-{chain}.csv"):
                self.assertAlmostEqual(float(row["x"]), start, delta=0.1)
