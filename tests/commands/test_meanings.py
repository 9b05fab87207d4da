"""What the summary says that a coefficient means."""
import math

from predicting import PROMOTION, SURV, TrialTest, script

MIXTURE = "z[i] ~ dbern(ilogit(eta[i]))\n" + SURV + "dfirst(%s, dweib(shape, rate))"
CASES = [
    (SURV + "dweib(shape, exp(eta[i]))", "hazard ratio"),
    (SURV + "dexp(exp(-eta[i]))", "time ratio"),
    (SURV + "dlnorm(eta[i], shape)", "time ratio"),
    (SURV + "dweib(shape, exp(-eta[i]))", "inverse hazard ratio"),
    (SURV + "dweib(shape, exp(2 * eta[i]))", ""),
    (MIXTURE % "1 - z[i]", "odds ratio of cure"),
    (MIXTURE % "z[i]", "odds ratio of not being cured"),
    (SURV + "dcure(phi(eta[i]), dweib(shape, rate))", ""),
    (SURV + "dcure(0.3, dweib(shape, exp(eta[i])))", "hazard ratio among the uncured"),
    ("w[i] ~ dgamma(rate, rate)\n" + SURV + "dweib(shape, w[i] * exp(eta[i]))", "hazard ratio given the frailty w"),
    ("w[i] ~ dgamma(rate, rate)\n" + SURV + "dexp(w[i] * exp(eta[i]))", "hazard ratio given the frailty w"),
    ("b[i] ~ dnorm(0, rate)\n" + SURV + "dexp(exp(eta[i] + b[i]))", "hazard ratio given the frailty b"),
    (SURV + "dpiecewise(c(exp(eta[i]), rate), c(1))", ""),
]


class MeaningTest(TrialTest):
    def test_each_form_of_model(self):
        for body, meaning in CASES:
            with self.subTest(body):
                self.run_trial(script(body))
                summary = self.table("fit/summary.csv")
                self.assertEqual({row["variable"]: row["meaning"] for row in summary if row["meaning"]},
                                 {"beta[2]": meaning, "beta[3]": meaning} if meaning else {})

    def test_ratio_is_the_exponential(self):
        self.run_trial(PROMOTION)
        row = self.summary()["beta[2]"]
        for ratio, quantile in ("ratio", "q50"), ("ratio_lower", "q2.5"), ("ratio_upper", "q97.5"):
            self.assertAlmostEqual(row[ratio], math.exp(row[quantile]), places=7)
        self.assertRegex(self.printed, r"beta\[2\] +arm: drug +[\d. ]+ hazard ratio")
