"""Predictions within latent classes, against the formulas of Kim, Xi and Chen (2009) at known parameters."""
import math

from support import CommandTest

SCRIPT = """model { for (i in 1:length(time)) {
      p[i, 1] <- exp(x[i]); p[i, 2] <- 1; p[i, 3] <- 2
      g[i] ~ dcat(p[i, ]); N[i] ~ dpois(theta[g[i]])
      Surv(time[i], event[i]) ~ %s }
    theta <- c(0.1, 1, 2.5); r ~ dunif(0.5, 0.5000001) }"""
LIFETIME = "dfirst(N[i], dexp(r * (1 + x[i])))"
X = [0, 1, 0.5, 2]


def joint(x, k, t):
    """P(g = k + 1, T > t)."""
    odds = [math.exp(x), 1, 2]
    return odds[k] / sum(odds) * math.exp([0.1, 1, 2.5][k] * math.expm1(-0.5 * (1 + x) * t))


class WithinClasses(CommandTest):
    def predict(self, *flags):
        self.cure("predict", "fit", "--times", "1,3", "--draws", 5, "--out", "p.csv", *flags)
        return self.table("p.csv")

    def test_each_row_and_the_average_with_and_without_a_background(self):
        data = {"time": [1, 2, 0.5, 3], "event": [1, 0, 1, 0], "x": X}
        for lifetime, background in (LIFETIME, 0), (f"dexcess(0.1 * x[i] + 0.1, {LIFETIME})", 0.1):
            self.fit(SCRIPT % lifetime, data, "--chains", 1, "--draws", 20)
            for rows in "--each", "--average":
                lines = self.predict(rows, "--given", "0,2", "--what", "class_survival,class_cure,cured_class")
                self.assertEqual(len(lines), 21 * (len(X) if rows == "--each" else 1))
                for line in lines:
                    xs = [X[int(line["row"]) - 1]] if line["row"] else X
                    k, given = int(line["class"][-1]) - 1, float(line["given"])
                    if line["quantity"] == "class_survival":
                        top, bottom = (sum(joint(x, k, t) * math.exp(-background * (1 + x) * t) for x in xs)
                                       for t in (float(line["time"]), given))
                    else:
                        top = sum(joint(x, k, math.inf) for x in xs)
                        bottom = sum(joint(x, k, given) if line["quantity"] == "class_cure" else
                                     sum(joint(x, j, math.inf) for j in range(3)) for x in xs)
                    self.assertAlmostEqual(float(line["mean"]), top / bottom, 6, line)
        self.assertNotIn("class_cure", {line["quantity"] for line in self.predict()})
