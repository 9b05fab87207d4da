"""Rankings of fits, grids, and the merging of shards."""
import math
import random
import shutil
import statistics

from support import CommandTest

DATA = ["--data", "trial.csv", "--draws", 200, "--warmup", 200]
GRID = ["run", "cox", *DATA, "--grid", "J = 1, 3", "--grid", "X = contrasts(x), contrasts(x, z)"]


class TrialTest(CommandTest):
    def setUp(self):
        super().setUp()
        source = random.Random(1)
        x = [k % 2 for k in range(120)]
        times = [round(source.expovariate(math.exp(1.5 * own)), 4) + 0.001 for own in x]
        self.columns = dict(time=[min(time, 2) for time in times], event=[int(time < 2) for time in times], x=x,
                            z=[round(source.gauss(0, 1), 2) for _ in x])
        self.write_table("trial.csv", **self.columns)

    def files(self, out):
        top = self.folder / out
        return {str(file.relative_to(top)): file.read_bytes() for file in top.rglob("*") if file.is_file()}

    def assert_same_files(self, one, other):
        one, other = self.files(one), self.files(other)
        self.assertEqual([name for name in sorted({*one, *other}) if one.get(name) != other.get(name)], [])


class CompareTest(TrialTest):
    def test_differences_and_standard_errors(self):
        self.cure("run", "weibull", *DATA, "--out", "without")
        self.cure("run", "cox", *DATA, "--let", "X = contrasts(x)", "--let", "J = 1", "--out", "with")
        for by, share in [("elpd_loo", lambda unit: float(unit["elpd_loo"])),
                          ("lpml", lambda unit: float(unit["log_cpo"])),
                          ("waic", lambda unit: -2 * (float(unit["lppd"]) - float(unit["p_waic"])))]:
            self.cure("compare", "without", "with", "--by", by, "--csv", "table.csv")
            best, other = self.table("table.csv")
            gaps = [share(a) - share(b) for a, b in zip(self.table("without/units.csv"), self.table("with/units.csv"))]
            self.assertEqual((best["fit"], best["difference"], other["fit"]), ("with", "0", "without"))
            self.assertAlmostEqual(float(other["difference"]), sum(gaps), 4)
            self.assertAlmostEqual(float(other["se"]), math.sqrt(120) * statistics.stdev(gaps), 4)
            self.assertAlmostEqual(float(other["dic"]), self.record("without")["criteria"]["dic"], 4)
        self.cure("compare", "without", "with", "--by", "aic", status=2)
        self.assertIn("not a finished fit", self.cure("compare", "with", "absent", status=1).stderr)

    def test_only_the_outcomes_must_agree(self):
        self.cure("run", "weibull", *DATA, "--out", "first")
        self.write_table("renamed.csv", t=self.columns["time"], d=self.columns["event"])
        self.write_table("fewer.csv", **{name: column[1:] for name, column in self.columns.items()})
        self.write_table("turned.csv", **{name: column[::-1] for name, column in self.columns.items()})
        self.write("own.cure", """input { time[n] event[n] } model {
            for (i in 1:n) { loglik(event[i] * log(rate) - rate * time[i]) }  rate ~ dexp(1) }""")
        for words, refusal in [(["promotion", "--data=renamed.csv", "--let=time = t", "--let=event = d"], None),
                               (["own.cure", "--data=trial.csv"], None),
                               (["own.cure", "--data=trial.csv", "--let=time = 2 * time"], "different data"),
                               (["weibull", "--data=trial.csv", "--let=time = 2 * time"], "different data"),
                               (["weibull", "--data=trial.csv", "--let=event = event * x"], "different data"),
                               (["weibull", "--data=turned.csv"], "different data"),
                               (["weibull", "--data=fewer.csv"], "first has 120 units and second has 119")]:
            self.cure("run", *words, *DATA[2:], "--out", "second", "--force")
            self.assertIn(refusal or "", self.cure("compare", "first", "second", status=int(bool(refusal))).stderr)

    def test_a_grid_is_its_single_fits(self):
        self.cure(*GRID, "--out", "grid")
        self.cure("run", "cox", *DATA, "--let", "J = 3", "--let", "X = contrasts(x)", "--out", "single")
        self.assert_same_files("grid/fit-3", "single")
        rows = self.table("grid/comparison.csv")
        self.assertIn("fit-2: J = 1, X = contrasts(x, z)", [row["fit"] for row in rows])
        scores = sorted((self.record(f"grid/fit-{k}")["criteria"]["elpd_loo"] for k in range(1, 5)), reverse=True)
        self.assertEqual(len(rows), 4)
        for row, score in zip(rows, scores):
            self.assertAlmostEqual(float(row["elpd_loo"]), score, 5)
        self.assertIn("--force", self.cure(*GRID, "--out", "grid", status=1).stderr)
        self.cure("run", "cox", *DATA, "--grid", "pieces = 1, 2", "--let", "J = pieces + 1", "--out", "grid", "--force")
        self.assertEqual(sorted(path.name for path in (self.folder / "grid").iterdir()),
                         ["comparison.csv", "comparison.html", "fit-1", "fit-2", "grid.json"])
        self.assertIn("rate[3]", self.summary("grid/fit-2"))

    def test_a_grid_resumes_after_its_finished_fits(self):
        self.cure(*GRID, "--out", "whole")
        (self.folder / "grid").mkdir()
        self.write("grid/fit-3", "in the way")
        self.cure(*GRID, "--out", "grid", status=1)
        self.assertFalse((self.folder / "grid" / "grid.json").exists())
        (self.folder / "grid" / "fit-3").unlink()
        self.assertIn("--resume", self.cure(*GRID, "--out", "grid", status=1).stderr)
        self.assertIn("differs", self.cure(*GRID, "--out", "grid", "--resume", "--seed", 2, status=1).stderr)
        self.assertNotIn("fit 2 of 4", self.cure(*GRID, "--out", "grid", "--resume").stderr)
        self.assert_same_files("grid", "whole")

    def test_wrong_grids(self):
        for grid in ["J"], ["J ="], ["J = 1,,2"], ["= 1"], ["J = 1", "--grid", "J = 2"], ["J = 1", "--let", "J = 2"]:
            self.cure("run", "cox", *DATA, "--grid", *grid, status=2)
        self.assertIn("'K'", self.cure("run", "cox", *DATA, "--grid", "K = 1, 2", status=1).stderr)
        self.assertFalse((self.folder / "fit").exists())


class MergeTest(TrialTest):
    def run_shards(self, *words, count=3):
        for k in range(1, count + 1):
            self.cure(*words, "--shard", f"{k}/{count}", "--out", f"part{k}")

    def test_chains_merge_into_the_same_bytes(self):
        words = ["run", "promotion", *DATA, "--let", "X = design(x)", "--chains", 5, "--thin", 2]
        self.cure(*words, "--out", "whole", "--coda")
        self.run_shards(*words)
        self.assertFalse((self.folder / "part1" / "fit.json").exists())
        self.cure("merge", "part2", "part3", "part1", "--out", "merged", "--coda")
        self.assert_same_files("merged", "whole")
        self.assertIn("--force", self.cure("merge", "part1", "part2", "part3", "--out", "whole", status=1).stderr)

    def test_a_grid_merges_into_the_same_bytes(self):
        self.cure(*GRID, "--out", "whole")
        self.run_shards(*GRID)
        self.cure("merge", "part1", "part2", "part3", "--out", "merged")
        self.assert_same_files("merged", "whole")

    def test_shards_that_are_missing_or_foreign_are_named(self):
        words = ["run", "weibull", *DATA]
        self.run_shards(*words, count=4)
        self.cure(*words, "--shard", "2/4", "--seed", 2, "--out", "reseeded")
        self.cure(*words, "--shard", "2/2", "--out", "half")
        shutil.copytree(self.folder / "part1", self.folder / "twin")
        self.write_table("trial.csv", **{name: column[::-1] for name, column in self.columns.items()})
        self.cure(*words, "--shard", "2/4", "--out", "turned")
        said = self.cure("merge", "part1", "part3", "reseeded", "half", "twin", "turned", "absent", "--out", "merged",
                         status=1).stderr
        for part in ["shards missing: 2/4, 4/4", "reseeded does not belong with part1: it differs in its seed",
                     "half does not belong with part1: it differs in its number of shards",
                     "turned does not belong with part1: it differs in its data",
                     "twin is shard 1/4, and so is part1", "absent is not a finished shard"]:
            self.assertIn(part, said)
        self.assertFalse((self.folder / "merged").exists())
        parts = ["part1", "part2", "part3", "part4"]
        self.cure("merge", *parts, "--out", "part2", "--force", status=2)
        self.write("part2/chain-2.csv", (self.folder / "part2" / "chain-2.csv").read_text()[:500])
        self.assertIn("part2/chain-2.csv", self.cure("merge", *parts, "--out", "merged", status=1).stderr)
        self.assertFalse((self.folder / "merged" / "fit.json").exists())
