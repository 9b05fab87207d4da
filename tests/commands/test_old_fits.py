"""A fit that any release wrote must open in this one. tests/fits holds one of each format."""
import csv
import math
import statistics

from support import ROOT, CommandTest


class OldFits(CommandTest):
    def test_format_1_predicts_from_its_own_draws(self):
        fit = ROOT / "tests" / "fits" / "format-1"
        draws = [row for chain in (1, 2) for row in self.table(fit / f"chain-{chain}.csv")]
        cured = [math.exp(-math.exp(float(row["beta[1]"]) + float(row["beta[2]"]) * arm))
                 for row in draws for arm in [0] * 6 + [1] * 4]
        rows = csv.DictReader(self.cure("predict", fit, "--times", 1).stdout.splitlines())
        self.assertAlmostEqual(float(next(row for row in rows if row["quantity"] == "cure")["mean"]),
                               statistics.fmean(cured), places=6)
