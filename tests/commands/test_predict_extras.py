"""Net survival, mean survival, and each draw's values."""
import math
from math import exp

from predicting import MARKER, SURV, Predictions, script


class PredictExtrasTest(Predictions):
    def test_net_survival_leaves_the_background_out(self):
        draws = self.run_trial(script(SURV + "dexcess(0.1, dcure(0.3, dexp(rate)))"))
        self.predict("--times", 3, "--given", "0,1")
        for given in 0, 1:
            net = [(0.3 + 0.7 * exp(-3 * draw["rate"])) / (0.3 + 0.7 * exp(-given * draw["rate"])) for draw in draws]
            self.check(net, "net_survival", given=given)
            self.check((each * exp(-0.1 * (3 - given)) for each in net), "survival", given=given)
        self.predict("--what", "mean")
        self.check((0.3 / 0.1 + 0.7 / (0.1 + draw["rate"]) for draw in draws), "mean")

    def test_mean_survival_under_light_and_heavy_tails(self):
        for law, given, mean in (
                ("dweib(shape / 3, rate)", 0, lambda d: math.gamma(1 + 3 / d["shape"]) / d["rate"] ** (3 / d["shape"])),
                ("dexp(rate / 365)", 100, lambda d: 365 / d["rate"]),
                ("dloglogis(1.05, rate)", 0, lambda d: d["rate"] * math.pi / 1.05 / math.sin(math.pi / 1.05))):
            draws = self.run_trial(script(SURV + law), draws=10)
            self.predict("--what", "mean", "--given", given)
            self.check(map(mean, draws), "mean", 1e-5)
        for law in "dloglogis(1, rate)", "dcure(0.01, dexp(rate))":
            self.run_trial(script(SURV + law), draws=10)
            self.predict("--what", "mean")
            self.assertEqual(self.answer("mean")["lower"], "Inf")
        self.predict("--times", 1)
        self.assertFalse({"mean", "net_survival"} & {row["quantity"] for row in self.answers})

    def test_each_draw_has_a_line(self):
        draws = self.run_trial(script(SURV + "dexp(rate * exp(eta[i]))"), design="design(arm)")
        self.predict("--times", 2, "--what", "survival", "--by", "arm", "--each-draw")
        self.assertEqual(len(self.answers), 3 * len(draws))
        for number, draw in enumerate(draws, 1):
            control, drug = (exp(-2 * draw["rate"] * exp(draw["beta[1]"] + x * draw["beta[2]"])) for x in (0, 1))
            line = self.answer("survival_difference", draw=number)
            self.assertAlmostEqual(float(line["value"]), drug - control, delta=1e-6)
            self.assertAlmostEqual(float(line["weight"]), 1 / len(draws), delta=1e-7)

    def test_any_quantile_with_and_without_a_condition(self):
        draws = self.run_trial(script(SURV + "dcure(0.3, dweib(shape, rate / 365))"))
        self.predict("--quantiles", "0.01,0.25,0.69,0.8", "--given", "0,0.5", "--what", "quantile")
        for given in 0, 0.5:
            for share in 0.01, 0.25:
                def quantile(draw):
                    alive = 0.3 + 0.7 * exp(-draw["rate"] / 365 * given ** draw["shape"])
                    return (-math.log(((1 - share) * alive - 0.3) / 0.7) * 365 / draw["rate"]) ** (1 / draw["shape"])
                self.check(map(quantile, draws), "quantile", given=given, probability=share)
        self.check(((math.log(70) * 365 / d["rate"]) ** (1 / d["shape"]) for d in draws), "quantile", given=0,
                   probability=0.69)
        self.assertEqual(self.answer("quantile", given=0, probability=0.8)["lower"], "Inf")
        for flags in ("--quantiles", "25"), ("--what", "quantile"):
            self.assertIn("--quantiles", self.cure("predict", "fit", *flags, status=2).stderr)

    def test_the_restricted_mean_of_many_rows_under_smooth_and_broken_hazards(self):
        ages = [20 + k / 20 for k in range(1000)]
        for law, later in ("dexp(rate * exp(eta[i]))", 1), ("dph(exp(eta[i]), dpiecewise(c(1, 3) * rate, 2))", 3):
            draws = self.run_trial(script(SURV + law), design="design(age / 50)")
            self.predict("--data", self.write_table("new.csv", age=ages), "--average", "--times", 5,
                         "--what", "restricted_mean")

            def area(draw, age):
                hazard = draw["rate"] * exp(draw["beta[1]"] + draw["beta[2]"] * age / 50)
                return (1 - exp(-2 * hazard) + exp(-2 * hazard) * (1 - exp(-3 * later * hazard)) / later) / hazard
            self.check((sum(area(draw, age) for age in ages) / len(ages) for draw in draws), "restricted_mean",
                       2e-6 if later == 1 else 3e-4)  # the full rule's own error across a jump is 2e-4

    def test_given_infinity_is_given_cure(self):
        draws = self.run_trial(MARKER % ("G = 2", ""), design="design(arm)", draws=10)
        self.predict_row("--given", "Inf,0", "--times", 1)

        def second_class(draw):
            odds = exp(draw["beta[1]"] + draw["beta[2]"] + draw["theta[1]"] - draw["theta[2]"])
            return odds / (1 + odds)
        self.check(map(second_class, draws), "class", given="Inf", **{"class": "g = 2"})
        self.check([1, 1], "cure", given="Inf")
        self.assertEqual({line["quantity"] for line in self.answers if line["given"] == "Inf"}, {"cure", "class"})
