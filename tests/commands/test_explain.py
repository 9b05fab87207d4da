"""cure explain. Its formulas are read back and compared with sums and derivatives worked out here."""
import math
import re

from printed_formula import evaluate
from support import CommandTest

INPUTS = "input { time[n]  event[n]  x[n] }\n"
PRIORS = "a ~ dgamma(2, 2)\n b ~ dnorm(0, 1)\n shape ~ dgamma(2, 2)\n rate ~ dgamma(2, 2)\n"
A, THETA, TIME, SHAPE, RATE = 0.7, 1.3, 0.8, 1.4, 0.6


def weibull(suffix="", shape=SHAPE, rate=RATE):
    def cumulative(t):
        return rate * t ** shape

    def hazard(t):
        return shape * rate * t ** (shape - 1)

    curves = {"H": cumulative, "h": hazard, "S": lambda t: math.exp(-cumulative(t)),
              "F": lambda t: -math.expm1(-cumulative(t)), "f": lambda t: hazard(t) * math.exp(-cumulative(t))}
    return {letter + suffix: curve for letter, curve in curves.items()}


def poisson(mean):
    return [math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in range(80)]


def negative_binomial(p, size):
    return [math.exp(math.lgamma(k + size) - math.lgamma(size) - math.lgamma(k + 1)) * p ** size * (1 - p) ** k
            for k in range(160)]


def slope(f, x, step=1e-4):
    return (f(x + step) - f(x - step)) / (2 * step)


def section(text, title):
    return re.search(re.escape(title) + r"\n-+\n(.*?)(\n[^\n]+\n---+\n|\Z)", text, re.S)[1]


def cases(text, title="The likelihood left"):
    """Each label in a section that ends in a colon or in 'is', with the indented formula under it."""
    found = re.findall(r"^ {0,2}(\S[^\n]*?)(?::|, is)\n((?: {4,}.*\n)+)", section(text, title), re.M)
    return {label: " ".join(formula.split()) for label, formula in found}


S = weibull()["S"]
# The latent statements, the lifetime, and the survival function with the latents summed out by brute force.
MODELS = [
    ("N[i] ~ dpois(theta[i])", "dfirst(N[i], D)", lambda t: sum(p * S(t) ** k for k, p in enumerate(poisson(THETA)))),
    ("N[i] ~ dpois(theta[i])", "dlast(N[i], D)",
     lambda t: sum(p * (1 - (1 - S(t)) ** k if k else 1) for k, p in enumerate(poisson(THETA)))),
    ("N[i] ~ dpois(theta[i])", "dany(N[i], D)",
     lambda t: sum(p * (S(t) if k else 1) for k, p in enumerate(poisson(THETA)))),
    ("N[i] ~ dnegbin(1 / (1 + theta[i]), a)", "dfirst(N[i], D)",
     lambda t: sum(p * S(t) ** k for k, p in enumerate(negative_binomial(1 / (1 + THETA), A)))),
    ("N[i] ~ dbin(1 / (1 + theta[i]), 2)", "dfirst(N[i], D)",
     lambda t: sum(math.comb(2, k) * THETA ** (2 - k) / (1 + THETA) ** 2 * S(t) ** k for k in range(3))),
    ("N[i] ~ dpois(theta[i])", "dfirst(N[i], dph(a, D))",
     lambda t: sum(p * S(t) ** (A * k) for k, p in enumerate(poisson(THETA)))),
    ("w[i] ~ dgamma(a, a)\n N[i] ~ dpois(w[i] * theta[i])", "dfirst(N[i], D)",
     lambda t: sum(p * S(t) ** k for k, p in enumerate(negative_binomial(A / (A + THETA), A)))),
    ("w[i] ~ dgamma(a, a)", "dph(w[i] * theta[i], D)", lambda t: (1 - THETA * math.log(S(t)) / A) ** -A),
    ("", "dcure(1 / (1 + theta[i]), D)", lambda t: (1 + THETA * S(t)) / (1 + THETA)),
]


class Explain(CommandTest):
    def explain(self, script, *flags):
        return self.cure("explain", self.write("model.cure", script), *flags).stdout

    def test_the_likelihood_left_equals_the_sum_over_the_latents(self):
        names = {"a": A, "theta[i]": THETA, "time[i]": TIME, **weibull()}
        for latents, lifetime, survival in MODELS:
            with self.subTest(latents=latents, lifetime=lifetime):
                text = self.explain(f"{INPUTS}model {{ for (i in 1:n) {{ log(theta[i]) <- b * x[i]\n {latents}\n"
                                    f"Surv(time[i], event[i]) ~ {lifetime.replace('D', 'dweib(shape, rate)')} }}\n"
                                    f"{PRIORS}}}")
                factors = cases(text)
                self.assertAlmostEqual(evaluate(factors["censored at time[i]"], names), survival(TIME), 9)
                self.assertAlmostEqual(evaluate(factors["an event at time[i]"], names), -slope(survival, TIME), 6)
                cure = factors.get("The chance of cure, that no event ever comes", "0")
                self.assertAlmostEqual(evaluate(cure, names), 0 if "dph(w" in lifetime else survival(60), 9)

    def test_stable_frailty_gives_the_papers_survival_function_and_its_derivatives(self):
        text = self.cure("explain", "stable_frailty", "--method", "gibbs").stdout
        first, second = weibull("_1"), weibull("_2", 0.9, 1.1)
        names = {"alpha": A, "theta[i,1]": 1.3, "theta[i,2]": 0.4, "time[i,1]": 0.8, "time[i,2]": 0.5, **first,
                 **second}

        def joint(t, u):
            return math.exp(-(1.3 * first["F_1"](t) + 0.4 * second["F_2"](u)) ** A)

        factors = cases(text)
        for label, expected in {
            "censored at time[i,1]; censored at time[i,2]": joint(0.8, 0.5),
            "an event at time[i,1]; censored at time[i,2]": -slope(lambda t: joint(t, 0.5), 0.8),
            "censored at time[i,1]; an event at time[i,2]": -slope(lambda u: joint(0.8, u), 0.5),
            "an event at time[i,1]; an event at time[i,2]": slope(lambda t: slope(lambda u: joint(t, u), 0.5), 0.8),
        }.items():
            self.assertAlmostEqual(evaluate(factors[label], names), expected, 6, label)
        words = " ".join(text.split())
        self.assertIn("small inputs were made up", words)
        self.assertIn("S(t) = exp(-rate t^shape)", words)
        self.assertIn("N[i,k] ~ 1 + Poisson(theta[i,k] w[i] S_k(time[i,k]))", words)
        self.assertIn("w[i] ~ TiltedStable(alpha, s) + Gamma(1 - alpha, s)", words)
        self.assertRegex(words, r"alpha moves by [^:]*, with the latents integrated out")
        self.assertRegex(words, r"beta\[j, k\] moves by [^:]*, given the latents")

    def test_intervals_and_late_entry(self):
        data = self.write_table("d.csv", lower=[1, 0, 2, 3], upper=[2, 1, "NA", 3], start=[0.5] * 4, event=[1, 0, 1, 0])
        names = {"lower[i]": 0.5, "upper[i]": 1.5, "start[i]": 0.2, "a": A, **weibull()}
        model = "model {{ for (i in 1:length(lower)) {{ {} }}\n" + PRIORS + "}}"
        factors = cases(self.explain(model.format("Interval(lower[i], upper[i]) ~ dweib(shape, rate)"), "--data", data))
        for label, expected in {"an event between lower[i] and upper[i]": S(0.5) - S(1.5),
                                "censored at lower[i]": S(0.5),
                                "an event before upper[i]": 1 - S(1.5), "an event at lower[i]": -slope(S, 0.5)}.items():
            self.assertAlmostEqual(evaluate(factors[label], names), expected, 6, label)
        late = "w[i] ~ dgamma(a, a)\n Surv(lower[i] + 1, event[i], entry = start[i]) ~ dph(w[i], dweib(shape, rate))"
        factors = cases(self.explain(model.format(late), "--data", data))
        self.assertAlmostEqual(evaluate(factors["censored at lower[i] + 1, after entry at start[i]"], names),
                               ((A - math.log(S(1.5))) / (A - math.log(S(0.2)))) ** -A, 9)

    def test_says_what_is_sampled_and_why(self):
        data = self.write_table("d.csv", y=[k % 5 for k in range(30)], t=[1 + k / 9 for k in range(30)])
        script = "model {{ for (i in 1:length(y)) {{ u[i] ~ {}\n y[i] ~ dpois(u[i] * t[i]) }}\n b ~ dgamma(3, 2) }}"
        words = " ".join(self.explain(script.format("dlnorm(0, b)"), "--data", data).split())
        self.assertIn("u[i] has no exact integral: its distribution has neither", words)
        self.assertIn("so quadrature integrates them out of the criteria", words)
        self.assertRegex(words, r"Warm-up tries \d schemes")
        text = self.explain(script.format("dgamma(2, b)"), "--data", data, "--method", "gibbs")
        self.assertIn("u[i] ~ Gamma(5, b + t[i])", cases(text, "The latents' conditionals")["y[i] = 3"])
        words = " ".join(text.split())
        self.assertIn("b moves by an exact draw, given the latents", words)
        self.assertIn("p(b | ...) ∝ b^2 exp(-2 b) times, for each u[i] that depends on it: b^2 exp(-b u[i])", words)

    def test_every_standard_script_is_explained_without_data(self):
        names = [line.split()[0] for line in self.cure("list").stdout.splitlines()]
        self.assertIn("illness_death", names)
        for name in names:
            self.assertIn("The likelihood left", self.cure("explain", name).stdout)

    def test_data_that_must_stay_numbers(self):
        """Subscripts, ranges, knots and ordered priors cannot be traced by name."""
        data = self.write_table("d.csv", time=[1, 2, 3, 4], event=[1, 0, 1, 1], g=[1, 2, 2, 1], m=[1, 2, 1, 2])
        text = self.explain("""data { knots <- c(0, 2, 5)  guess <- c(1, 2) }
            model { for (i in 1:4) { Surv(time[i], event[i]) ~ dph(u[g[i]] * sum(v[1:m[i]]), dmspline(v[], knots[])) }
                    for (k in 1:2) { u[k] ~ dgamma(2, guess[k]) }  ordered(u[1:2])
                    for (j in 1:5) { v[j] ~ dexp(1) } }""", "--data", data)
        self.assertIn("restricted by ordered(u[1:2])", text)
        self.assertIn("u[g[i]]", section(text, "The likelihood left"))

    def test_latex_is_balanced_and_escapes_names(self):
        text = self.explain(f"{INPUTS}model {{ for (i in 1:n) {{ my_N[i] ~ dpois(exp(b * x[i]))  # 5% \\input\n"
                            f"Surv(time[i], event[i]) ~ dfirst(my_N[i], dweib(shape, rate)) }}\n{PRIORS}}}", "--latex")
        self.assertTrue(text.startswith("\\documentclass") and text.endswith("\\end{document}\n") and text.isascii())
        self.assertEqual(text.count("{"), text.count("}"))
        self.assertEqual(text.count("$") % 2, 0)
        self.assertNotIn("my_N", text)
        self.assertIn(r"\exp\{-F_{\textit{}}(\textit{time}_{\textit{i}})", text)

    def test_dot_has_the_edges_and_nested_plates(self):
        text = self.cure("explain", "stable_frailty", "--dot").stdout
        label = dict(re.findall(r'(\w+) \[label="(\w+)', text))
        self.assertEqual({(label[a], label[b]) for a, b in re.findall(r"(\w+) -> (\w+)", text)},
                         {("alpha", "w"), ("w", "N"), ("theta", "N"), ("X", "theta"), ("beta", "theta"), ("N", "Surv"),
                          ("shape", "Surv"), ("lambda", "Surv")})
        depth = {name: text[:text.index(f'[label="{name}')].count("{") - text[:text.index(f'[label="{name}')].count("}")
                 for name in ("alpha", "w", "N")}
        self.assertEqual(depth, {"alpha": 1, "w": 2, "N": 3})

    def test_wrong_calls(self):
        self.cure("explain", "weibull", "--dot", "--latex", status=2)
        self.assertIn("'y'", self.cure("explain", self.write("m.cure", "model { x ~ dnorm(y, 1) }"), status=1).stderr)
