"""The build for another platform, CURE, gives what the build for Linux gives."""
import csv
import math
import os
import random
import re
import signal
import struct
import subprocess
import time

from support import CURE, ROOT, CommandTest

LINUX = os.environ["CURE_FOR_LINUX"]
BUILDS = {"here": CURE, "linux": LINUX}
COLON = ["promotion", "--data", "colon.csv", "--let", "X = design(arm, node4, scale(age))"]
# Each Gibbs step draws afresh, so a difference in the last bit dies away and two platforms' chains stay together.
CONJUGATE = """data { shift ~ dnorm(0, 1) }
model { for (i in 1:length(y)) { y[i] ~ dnorm(mu, tau) }  mu ~ dnorm(shift, 1)  tau ~ dgamma(2, 1) }"""
GIBBS = ["run", "model.cure", "--data", "y.csv", "--method", "gibbs", "--chains", 1]


class AsOnLinux(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("colon.csv", "".join((ROOT / "examples" / "data" / "colon.csv").read_text().splitlines(True)[::6]))
        self.write("model.cure", CONJUGATE)
        self.write_table("y.csv", y=[k * k % 101 / 20 for k in range(20)])

    def on(self, program, *words, status=0):
        return self.call(program, *words, status=status, **{"CURE_CC": ""} if program == LINUX else {})

    def fit_on_both(self, *words):
        for name, program in BUILDS.items():
            self.assertNotIn("C compiler", self.on(program, *words, "--out", name, "--force").stderr)

    def assert_same_output(self, *words):
        self.assertEqual(self.on(CURE, *words).stdout, self.on(LINUX, *words).stdout)

    def draws(self, out):
        records = (self.folder / out / "draws-1.bin").read_bytes()[16:]
        return struct.unpack(f"<{len(records) // 8}d", records)

    def assert_same_draws(self, out, other):
        self.assertGreater(len(self.draws(out)), 100)
        self.assertLess(max(abs(a - b) for a, b in zip(self.draws(out), self.draws(other), strict=True)), 1e-12)

    def assert_same_table(self, *words):
        """To the seventh digit, since the last that is printed may be rounded the other way."""
        ours, theirs = (list(csv.reader(self.on(program, *words).stdout.splitlines())) for program in BUILDS.values())
        self.assertGreater(len(ours), 2)
        for a, b in zip(sum(ours, []), sum(theirs, []), strict=True):
            self.assertTrue(a == b or math.isclose(float(a), float(b), rel_tol=1e-6), (a, b))

    def test_the_posterior_agrees_and_each_opens_the_fit_of_the_other(self):
        self.fit_on_both("run", *COLON, "--chains", 2, "--warmup", 300, "--draws", 400)
        ours, theirs = self.summary("here"), self.summary("linux")
        self.assertEqual(list(ours), list(theirs))
        for name, row in ours.items():
            error = math.hypot(row["mcse"], theirs[name]["mcse"])
            self.assertLess(error, 0.1 * row["sd"])
            self.assertLess(abs(row["mean"] - theirs[name]["mean"]), 4.5 * error, name)
            self.assertLess(abs(row["sd"] - theirs[name]["sd"]), 4.5 * error / math.sqrt(2), name)
        self.write_table("new.csv", arm=[self.table("colon.csv")[0]["arm"]] * 2, node4=[0, 1], age=[50, 70])
        for fit in BUILDS:
            self.assert_same_table("predict", fit, "--data", "new.csv", "--times", 2)
        self.assert_same_output("compare", *BUILDS)

    def test_a_seed_of_any_size_gives_the_same_draws(self):
        firsts = set()
        for seed in 1, 2**31 + 1, 2**32 + 1, 2**53:
            self.fit_on_both(*GIBBS, "--draws", 500, "--seed", seed)
            self.assertEqual(self.record("here")["seed"], seed)
            self.assert_same_draws("here", "linux")
            firsts.add(self.draws("here")[0])
        self.assertEqual(len(firsts), 4)

    def test_a_large_seed_simulates_the_same_data(self):
        self.assert_same_table("simulate", "weibull", "--rows", 20, "--let", "X = design()", "--set", "shape = 1.5",
                               "--set", "beta = -1", "--censor", 3, "--seed", 2**52 + 7)

    def test_each_goes_on_from_the_checkpoint_of_the_other(self):
        words = [*GIBBS, "--draws", 20000, "--thin", 5]
        self.on(LINUX, *words, "--out", "whole")
        for out, first, second in ("a", CURE, LINUX), ("b", LINUX, CURE):
            with subprocess.Popen([first, *map(str, words), "--out", out], cwd=self.folder, stderr=subprocess.PIPE,
                                  env={**os.environ, "CURE_CC": "false"}, text=True,
                                  preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
                chain = self.folder / out / "chain-1.csv.part"
                while process.poll() is None and not (chain.exists() and chain.stat().st_size):
                    time.sleep(0.001)
                process.send_signal(signal.SIGINT)
                self.assertIn("--resume", process.stderr.read())
            self.assertTrue(0 < len(self.table(chain)) < 20000)
            self.assertNotIn("warmed up again", self.on(second, *words, "--out", out, "--resume").stderr)
            self.assert_same_draws(out, "whole")

    def test_numbers_are_read_and_written_to_the_last_bit(self):
        rng = random.Random(1)
        words = ["5e-324", "2.2250738585072011e-308", "1.7976931348623157e308", "9007199254740993", "1e23", "1e-5",
                 "9007199254740993.00000000000000000001", "1.00000000000000011102230246251565404236316680908203126",
                 "4294967297", "1e-4294967297"]
        words += [f"{rng.randrange(10 ** rng.randint(1, 25))}e{rng.randint(-most, most)}"
                  for most in (22, 280) for _ in range(2000)]
        self.write_table("x.csv", x=words)
        self.write("x.cure", "model { mu ~ dnorm(min(x[]), 1) }")
        self.fit_on_both("run", "x.cure", "--data", "x.csv", "--draws", 10, "--chains", 1)
        ours, theirs = ((self.folder / fit / "data.R").read_bytes() for fit in BUILDS)
        self.assertTrue(ours == theirs)
        written = re.search(r"c\((.*?)\)", ours.decode(), re.S)[1].split(",")
        self.assertEqual(list(map(float, written)), list(map(float, words)))
        self.assertEqual(self.record("here")["data"], self.record("linux")["data"])  # with its checksum

    def test_dates_words_and_generated_code_are_the_same(self):
        self.write_table("d.csv", born=["1899-12-31", "1969-12-31 23:59:59", "2400-02-29"], größe=["é", "ž", "z"])
        self.assert_same_output("describe", "d.csv")
        self.assert_same_output("explain", *COLON)
        self.assert_same_output("build", *COLON, "--emit-c")

    def test_sizes_of_files_go_past_32_bits(self):
        """The files have holes, and take no room. The low 32 bits of their sizes would make them seem small."""
        self.on(LINUX, "run", *COLON, "--chains", 1, "--draws", 20)
        before = self.on(CURE, "predict", "fit", "--times", 1).stdout
        for name in "fit/draws-1.bin", "y.csv":
            os.truncate(self.folder / name, 2**32 + 24)
        self.assertEqual(self.on(CURE, "predict", "fit", "--times", 1).stdout, before)
        self.assertIn("over the limit", self.on(CURE, "describe", "y.csv", status=1).stderr)
