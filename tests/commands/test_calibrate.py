"""Simulation studies against exact sampling distributions, and the calibration of every standard script."""
import json
import math
import statistics

from support import CURE, ROOT, CommandTest

NORMAL = "input { y[n] } model { for (i in 1:n) { y[i] ~ dnorm(mu, 1) }  mu ~ dnorm(0, 4) }"
SHORT = ["--chains", 1, "--draws", 400, "--warmup", 100]


class CalibrateTest(CommandTest):
    def outcome(self, out="calibration"):
        return json.loads((self.folder / out / "calibration.json").read_text(encoding="utf-8"))

    def test_bias_spread_and_coverage_of_a_shrunken_mean(self):
        """The estimate is 3/4 of the mean of 12 values, and the posterior's SD is 1/4."""
        count, bias, sd = 400, -0.25, 0.75 / math.sqrt(12)
        self.cure("calibrate", self.write("model.cure", NORMAL), "--rows", 12, "--set", "mu = 1", *SHORT,
                  "--replicates", count)
        row = {key: float(cell or "nan") for key, cell in self.table("calibration/calibration.csv")[0].items()
               if key != "variable"}
        law = statistics.NormalDist(bias, sd)
        coverage = law.cdf(1.96 / 4) - law.cdf(-1.96 / 4)
        self.assertEqual((row["truth"], row["replicates"]), (1, count))
        self.assertLess(abs(row["bias"] - bias), 4 * sd / math.sqrt(count))
        self.assertLess(abs(row["sd"] - sd), 4 * sd / math.sqrt(2 * count))
        self.assertLess(abs(row["coverage"] - coverage), 4 * math.sqrt(coverage * (1 - coverage) / count))
        means = [float(each["mean"]) for each in self.table("calibration/replicates.csv")]
        self.assertAlmostEqual(row["rmse"], math.sqrt(statistics.fmean((mean - 1) ** 2 for mean in means)), 7)

    def test_threads_and_shards_do_not_change_the_results(self):
        words = ["calibrate", self.write("model.cure", NORMAL), "--rows", 5, *SHORT, "--replicates", 25]
        self.cure(*words, "--threads", 1, "--out", "one")
        self.cure(*words, "--threads", 3, "--out", "three")
        for k in 1, 2, 3:
            self.cure(*words, "--shard", f"{k}/3", "--out", f"part{k}")
        self.cure("merge", "part3", "part1", "part2", "--out", "merged")
        self.assertEqual(self.outcome("one")["verdict"], "passed")
        files = [{file.name: file.read_bytes() for file in (self.folder / out).iterdir()}
                 for out in ("one", "three", "merged")]
        self.assertEqual(files, files[:1] * 3)
        self.assertIn("--force", self.cure(*words, "--out", "one", status=1).stderr)

    def test_failed_replicates_are_counted(self):
        self.write("model.cure", "input { y[n] } model { for (i in 1:n) { y[i] ~ dpois(mu) }  mu ~ dunif(-1, 2) }")
        words = ["calibrate", "model.cure", "--rows", 5, *SHORT, "--replicates", 60]
        said = self.cure(*words, status=1)
        failed = {failure["replicate"] for failure in self.outcome()["failures"]}
        done = {int(row["replicate"]) for row in self.table("calibration/replicates.csv")}
        self.assertEqual(sorted([*failed, *done]), list(range(1, 61)))
        self.assertLess(abs(len(failed) - 20), 4 * math.sqrt(60 * 2 / 9))
        self.assertIn(f"{len(failed)} of 60 replicates failed", said.stderr)
        self.assertEqual(self.outcome()["verdict"], "inconclusive")
        self.assertIn("60 of 60", self.cure(*words, "--set", "mu = 5", "--out", "none", status=1).stderr)

    def test_chains_that_cannot_mix_fail(self):
        self.write("model.cure", """input { y[n] } model {
            for (i in 1:n) { y[i] ~ dnorm(a + b, 1000) }  a ~ dnorm(0, 1)  b ~ dnorm(0, 1) }""")
        said = self.cure("calibrate", "model.cure", "--rows", 10, *SHORT, "--method", "gibbs", "--replicates", 40,
                         status=1)
        self.assertIn("not uniform", said.stdout)
        self.assertEqual(self.outcome()["verdict"], "failed")

    def test_the_study_of_cancho_et_al_runs(self):
        self.call(ROOT / "tests/studies" / "cancho.sh", "study", 4, "--draws", 200, CURE=CURE)
        for rows in 200, 400:
            table = {row["variable"]: row for row in self.table(f"study/n{rows}/calibration.csv")}
            self.assertEqual([float(table[name]["truth"]) for name in ("beta[2,1]", "beta[1,2]")], [1.3, -1.5])
            for row in table.values():
                self.assertLess(abs(float(row["bias"])), 4 * float(row["posterior_sd"]) / 2, row)


def calibration_of(script):
    def test(self):
        self.call(ROOT / "tests/studies" / "calibrate.sh", script, "--replicates", 100, "--chains", 2, "--draws", 400,
                  "--warmup", 400, "--threads", 1, CURE=CURE)
        self.assertEqual((self.outcome()["verdict"], self.outcome()["failures"]), ("passed", []))
    return test


for path in sorted((ROOT / "stdlib").glob("*.cure")):
    # illness_death's data block computes an outcome, which simulate cannot write; joint's study takes most of a minute
    if path.stem not in ("illness_death", "joint"):
        setattr(CalibrateTest, f"test_ranks_of_{path.stem}", calibration_of(path.stem))
