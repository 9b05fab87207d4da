"""Simulation-based calibration of fgm_copula, whose loglik() term `cure simulate` cannot draw from."""
import math
import os
import random

from support import CommandTest

REPLICATES = int(os.environ.get("COPULA_REPLICATES", 60))
LETS = ["time = cbind(t1, t2)", "event = cbind(d1, d2)", "beta_sd = 0.7", "shape_prior = c(8, 6)", "lambda_sd = 0.5"]


def draw_subject(source, truth):
    """The values of the two survival functions have the density 1 + phi (1 - 2 u) (1 - 2 v)."""
    while True:
        levels = source.random(), source.random()
        if 2 * source.random() < 1 + truth["phi"] * (1 - 2 * levels[0]) * (1 - 2 * levels[1]):
            break
    for k, level in enumerate(levels, 1):
        cured, end = 1 / (1 + math.exp(-truth[f"beta[1,{k}]"])), source.uniform(0, 6)
        hazard = math.inf if level <= cured else -math.log((level - cured) / (1 - cured))
        time = (hazard / math.exp(truth[f"lambda[{k}]"])) ** (1 / truth[f"shape[{k}]"])
        yield from (min(time, end), int(time <= end))


def p_value(shares):
    """Neyman's smooth test of order 2, whose statistic is chi-squared on two degrees of freedom."""
    first = sum(2 * share - 1 for share in shares)
    second = sum(1.5 * (2 * share - 1) ** 2 - 0.5 for share in shares)
    return math.exp(-(3 * first ** 2 + 5 * second ** 2) / len(shares) / 2)


class CopulaTest(CommandTest):
    def test_ranks_of_fgm_copula(self):
        source, shares = random.Random(1), {}
        for seed in range(REPLICATES):
            truth = {"phi": source.uniform(-1, 1)}
            for k in 1, 2:
                truth |= {f"beta[1,{k}]": source.gauss(0, 0.7), f"shape[{k}]": source.gammavariate(8, 1 / 6),
                          f"lambda[{k}]": source.gauss(0, 0.5)}
            columns = zip(*(draw_subject(source, truth) for _ in range(60)))
            self.write_table("data.csv", **dict(zip(["t1", "d1", "t2", "d2"], columns)))
            self.cure("run", "fgm_copula", "--data", "data.csv", *(f"--let={let}" for let in LETS), "--seed", seed,
                      "--chains", 1, "--warmup", 400, "--draws", 99, "--thin", 8, "--draws-only", "--force")
            draws = self.table("fit/chain-1.csv")
            for name, value in truth.items():
                rank = sum(float(draw[name]) < value for draw in draws)
                shares.setdefault(name, []).append((rank + source.random()) / 100)
        for name, own in shares.items():
            self.assertGreater(p_value(own), 0.001 / len(shares), name)
