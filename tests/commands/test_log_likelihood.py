"""The log likelihood of each unit in each draw."""
from math import exp, log
from statistics import NormalDist, fmean

from predicting import PROMOTION, SURV, TrialTest, script


class LogLikelihoodTest(TrialTest):
    def test_each_cell_is_a_subjects_term_with_its_count_summed_out(self):
        self.run_trial(PROMOTION, design="design(arm)", flags=("--chains", 2))
        self.cure("predict", "fit", "--log-lik", "--out", "cells.csv")
        lines = self.table("cells.csv")
        self.assertEqual(list(lines[0]), ["chain", "draw", *map(str, range(1, 61))])
        self.assertEqual([(int(line["chain"]), int(line["draw"])) for line in lines],
                         [(chain, draw) for chain in (1, 2) for draw in range(1, 31)])
        for line, draw in zip(lines, self.table("fit/chain-1.csv") + self.table("fit/chain-2.csv")):
            shape, rate = float(draw["shape"]), float(draw["rate"])
            for k, (time, event) in enumerate(zip(self.data["time"], self.data["event"])):
                theta, cumhaz = exp(float(draw["beta[1]"]) + k % 2 * float(draw["beta[2]"])), rate * time ** shape
                term = event * (log(theta * shape * cumhaz / time) - cumhaz) - theta * (1 - exp(-cumhaz))
                self.assertAlmostEqual(float(line[str(k + 1)]), term, 6)
        lpml = sum(-log(fmean(exp(-float(line[str(unit)])) for line in lines)) for unit in range(1, 61))
        self.assertAlmostEqual(self.record()["criteria"]["lpml"], lpml, 4)

        printed = self.cure("predict", "fit", "--log-lik", "--draws", 4).stdout.splitlines()
        self.assertEqual([line.split(",")[:2] for line in printed[1:]],
                         [["1", "1"], ["1", "16"], ["2", "1"], ["2", "16"]])
        self.assertIn("--times", self.cure("predict", "fit", "--log-lik", "--times", 1, status=2).stderr)
        self.assertIn("one fit", self.cure("predict", "fit", "fit", "--log-lik", status=2).stderr)

    def test_a_cluster_with_a_normal_effect_is_one_unit_with_the_effect_integrated_out(self):
        draws = self.run_trial(script(SURV + "dexp(rate * exp(eta[i] + u[site[i]]))", inputs="X[n, p] site[n]",
                                      priors="for (k in 1:20) { u[k] ~ dnorm(0, shape) }"), design="design(arm)")
        self.cure("predict", "fit", "--log-lik", "--out", "cells.csv")
        lines = self.table("cells.csv")
        self.assertEqual((len(lines), len(lines[0])), (30, 2 + 20))
        for line, draw in zip(lines, draws):
            def likelihood(z):
                rates = [draw["rate"] * exp(draw["beta[1]"] + k % 2 * draw["beta[2]"] + z / draw["shape"] ** 0.5)
                         for k in range(3)]
                return exp(sum(event * log(rate) - rate * time
                               for rate, time, event in zip(rates, self.data["time"], self.data["event"])))
            area = sum(likelihood(k / 20) * NormalDist().pdf(k / 20) / 20 for k in range(-160, 161))
            self.assertAlmostEqual(float(line["1"]), log(area), 2)
