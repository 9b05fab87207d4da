"""The Python example. `make test-r` and `make test-python` test the packages."""
import math
import re
import runpy
import statistics
import sys

from support import ROOT, CommandTest

EXAMPLE = ROOT / "clients/python/read_fit.py"


class Clients(CommandTest):
    def test_python_reads_the_draws_that_the_summary_describes(self):
        self.cure("run", "weibull", "--data", ROOT / "examples/data/melanoma.csv", "--let", "X = design(ulcer, male)",
                  "--chains", 3, "--draws", 500)
        fit, summary = runpy.run_path(str(EXAMPLE))["read_fit"](self.folder / "fit"), self.summary()
        self.assertEqual(set(fit.draws), {"beta[1]", "beta[2]", "beta[3]", "shape"})
        for name, chains in fit.draws.items():
            self.assertEqual([len(chain) for chain in chains], [500] * 3)
            self.assertAlmostEqual(statistics.fmean(fit.pooled(name)), summary[name]["mean"], 4)
        printed = re.search(r"^ulcer: (\S+) \((\S+) to (\S+)\)", self.call(sys.executable, EXAMPLE, "fit").stdout, re.M)
        for text, column in zip(printed.groups(), ("q50", "q2.5", "q97.5")):
            self.assertAlmostEqual(float(text), math.exp(summary["beta[2]"][column]), delta=0.001)

    def test_the_r_package_has_the_version_of_the_command(self):
        version = self.cure("--version").stdout.split()[1]
        self.assertIn(f"\nVersion: {version}\n", (ROOT / "clients/r/cure/DESCRIPTION").read_text())
