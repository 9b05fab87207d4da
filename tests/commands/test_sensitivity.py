"""cure sensitivity: against closed forms, and against fits in which the prior really is another."""
import math
from statistics import NormalDist

from support import ROOT, CommandTest, number_or_text

LONG = ["--draws", 5000]


def distance(p_law, q_law, low, high, steps=2000):
    """The cumulative Jensen-Shannon distance between two distribution functions over a range."""
    points = [low + (high - low) * (k + 0.5) / steps for k in range(steps)]
    pairs = [(p_law.cdf(x), q_law.cdf(x)) for x in points]
    return max(math.sqrt(sum(p * math.log2(2 * p / (p + q)) + q * math.log2(2 * q / (p + q)) for p, q in side) /
                         sum(map(sum, side)))
               for side in (pairs, [(1 - p, 1 - q) for p, q in pairs]))


class Sensitivity(CommandTest):
    def sensitivity(self, *flags, fit="fit"):
        self.printed = self.cure("sensitivity", fit, "--csv", "table.csv", *flags).stdout
        return {row["variable"]: {key: number_or_text(cell) for key, cell in row.items()}
                for row in self.table("table.csv")}

    def test_a_normal_mean_has_its_closed_form(self):
        """The prior, the current datum and the discounted one have these precisions and means."""
        parts = {"prior": (1, 0), "likelihood": (2, 3), "borrowed": (1.5, 1)}
        self.fit("model { y ~ dnorm(mu, 2)  old ~ dnorm(mu, 3, weight = 0.5)  mu ~ dnorm(0, 1) }",
                 {"y": 3, "old": 1}, *LONG)
        row = self.sensitivity()["mu"]
        draws = [float(draw["mu"]) for chain in self.folder.glob("fit/chain-*.csv") for draw in self.table(chain)]

        def posterior(scaled, power):
            own = [(precision * (power if name == scaled else 1), mean) for name, (precision, mean) in parts.items()]
            total = sum(precision for precision, _ in own)
            return NormalDist(sum(precision * mean for precision, mean in own) / total, total ** -0.5)
        for part in parts:
            base, moved = posterior(part, 1), posterior(part, 1.01)
            self.assertAlmostEqual(row[part], distance(base, moved, min(draws), max(draws)) / math.log2(1.01),
                                   delta=0.08 * row[part], msg=part)
            self.assertAlmostEqual(row[f"{part}_shift"], (moved.mean - base.mean) / base.stdev / math.log2(1.01),
                                   delta=0.06, msg=part)
        self.assertEqual(row["diagnosis"], "prior and data both matter")

    def test_a_gamma_prior_is_scaled_as_a_density_of_the_log_unless_asked(self):
        """A power a turns gamma(4, 1) into gamma(4a, a), or as declared into gamma(3a + 1, a)."""
        self.fit("model { y ~ dpois(2 * rate)  rate ~ dgamma(4, 1) }", {"y": 2}, *LONG)
        for flags, slope in (([], 4), (["--as-declared"], 3)):
            shift = math.log(2) * (slope / 3 - 6 / 9) / (math.sqrt(6) / 3)
            self.assertAlmostEqual(self.sensitivity(*flags)["rate"]["prior_shift"], shift, delta=0.04)

    def test_shifts_are_those_of_fits_with_other_priors(self):
        def fit(power):
            self.cure("run", "promotion", "--data", ROOT / "examples" / "data" / "melanoma.csv", "--force",
                      "--let", "X = design(ulcer)", "--let", f"beta_sd = 0.3 / sqrt({power})", "--out", "fit")
            return self.summary()
        weaker, stronger, middle = fit(2 ** -0.5), fit(2 ** 0.5), fit(1)
        table = self.sensitivity("--prior", "beta")
        for name in ("beta[1]", "beta[2]", "shape", "cure_fraction"):
            moved = (stronger[name]["mean"] - weaker[name]["mean"]) / middle[name]["sd"]
            self.assertAlmostEqual(table[name]["prior_shift"], moved, delta=0.1 + 0.1 * abs(moved), msg=name)
        self.assertLess(table["beta[2]"]["prior_shift"], -0.5)
        self.assertIn("did you mean 'beta'", self.cure("sensitivity", "fit", "--prior", "bta", status=1).stderr)

    def test_only_the_top_of_a_hierarchy_is_scaled_however_it_is_written(self):
        script = """model {
          for (k in 1:6) { y[k] ~ dnorm(b[k], 1)  %s }
          mu ~ dnorm(0, sd = 0.7)
          sigma ~ dlnorm(0, sd = 0.5)
        }"""
        shifts = []
        for effect, lower in (("b[k] ~ dnorm(mu, sd = sigma)", "b"),
                              ("b[k] <- mu + sigma * z[k]  z[k] ~ dnorm(0, 1)", "z")):
            self.fit(script % effect, {"y": [1, 2, 3, 0.5, 4, 2]}, *LONG)
            shifts.append(self.sensitivity()["mu"]["prior_shift"])
            self.assertIn(f"Not scaled: {lower}.", self.printed)
        self.assertAlmostEqual(*shifts, delta=0.15)
        self.assertLess(shifts[0], -0.5)

    def test_vague_priors_raise_no_alarm_with_raw_ages(self):
        self.cure("run", "cox", "--data", ROOT / "examples" / "data" / "colon.csv", "--let", "X = contrasts(age)",
                  "--out", "fit", "--draws", 500)
        self.assertLess(max(row["prior"] for row in self.sensitivity().values()), 0.01)
        self.assertIn("Priors scaled: beta, rate.", self.printed)

    def test_a_parameter_that_the_data_hardly_touch_is_named(self):
        self.fit("model { y ~ dnorm(a + 0.01 * b, 1)  a ~ dnorm(0, sd = 100)  b ~ dnorm(0, 1) }", {"y": 1})
        table = self.sensitivity()
        self.assertEqual(table["b"]["diagnosis"], "the prior decides")
        self.assertLess(table["a"]["prior"], 0.05)

    def test_a_model_of_varying_size_is_refused(self):
        self.fit("model { G ~ dpois(1) T(1, 2)  for (k in 1:G) { m[k] ~ dnorm(0, 1) }  y ~ dnorm(sum(m[1:G]), 1) }",
                 {"y": 1}, "--draws", 200)
        self.assertIn("'G' sets this model's size", self.cure("sensitivity", "fit", status=1).stderr)
