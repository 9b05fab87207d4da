"""The installed package. The variable CURE names the command, whose results it must match."""
import copy
import gc
import html
import importlib.util
import os
import pickle
import re
import signal
import subprocess
import tempfile
import threading
import time
import unittest
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import cure

ROOT = Path(__file__).resolve().parents[3]
COLON = ROOT / "examples/data/colon.csv"
BINOMIAL = "model { y ~ dbin(p, 20); p ~ dbeta(1, 1) }"
QUICK = {"chains": 2, "warmup": 300, "draws": 400}


def quietly(model, data, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cure.CureWarning)
        return cure.fit(model, data, **{**QUICK, **options})


def seen(expression, data, **options):
    """What the model computes from its data, read from a node that also depends on an unknown."""
    model = f"model {{ u ~ dunif(1, 2); seen <- ({expression}) * step(u) }}"
    return quietly(model, data, chains=1, warmup=10, draws=10, monitor="seen", **options).draws["seen"].iloc[0]


class Case(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))


class Data(Case):
    def test_a_dictionary_gives_the_conjugate_posterior(self):
        p = cure.fit(BINOMIAL, {"y": 7}).summary.loc["p"]
        self.assertLess(abs(p["mean"] - 8 / 22), 4.5 * p["mcse"])

    def test_arrays_keep_their_subscripts_and_their_bits(self):
        cube = np.arange(24).reshape(2, 3, 4)
        for array in cube, np.asfortranarray(cube), cube.tolist():
            self.assertEqual(seen("a[2, 1, 3]", {"a": array}), cube[1, 0, 2])
        self.assertEqual(seen("(x - 1) * 2^52", {"x": 1 + 2**-52}), 1)
        self.assertEqual(seen("m[2, 1] + v[3]", {"m": pd.DataFrame({"a": [1, 2], "b": 3}), "v": range(8, 11)}), 12)
        self.assertEqual(seen("sum(b) + f", {"b": [True, False, True], "f": True, "none": None}), 3)
        self.assertEqual(seen("v[g[1]] + v[h[1]]", {"v": [10, 20, 30, 40], "g": ["b", "A"], "h": ["a", "b", "c"]}), 30)
        self.assertEqual(seen("x + sum(v)", None, let={"x": np.float64(0.5), "v": np.array([1, 2])}), 3.5)

    def test_every_kind_of_missing_value_is_an_unknown(self):
        model = "model { for (i in 1:3) { y[i] ~ dnorm(5 * i, 100) } }"
        expected = quietly(model, {"y": [5, np.nan, 15]}, monitor="y[2]").draws
        self.assertLess(abs(expected["y[2]"].mean() - 10), 4.5 * 0.1 / np.sqrt(800))
        for y in [5, None, 15], pd.array([5, pd.NA, 15], dtype="Int64"), np.ma.array([5, 99, 15], mask=[0, 1, 0]):
            pd.testing.assert_frame_equal(quietly(model, {"y": y}, monitor="y[2]").draws, expected)

    def test_columns_have_the_meanings_of_a_table(self):
        table = pd.DataFrame({"word": ["b", "A", "é"], "died": ["yes", "no", "yes"], "flag": [True, False, False],
                              "start": pd.to_datetime(["2020-02-28"] * 3), "span": pd.to_timedelta([36] * 3, unit="h"),
                              "end": pd.to_datetime(["2020-03-01 12:00"] * 3),
                              "dose": pd.Categorical(["low", "high", "low"], ["low", "high"])}, index=[7, 7, 2])
        for let, expected in {"word == 'é'": 1, "died": 2, "flag": 1, "end - start": 7.5, "span": 4.5,
                              "design(dose)[, 2]": 1, "design(word)[1, 2]": 1}.items():
            self.assertEqual(seen("sum(x)", table, let={"x": let}), expected, let)

    def test_each_chain_starts_from_its_inits(self):
        apart = "model { x ~ dnorm(y, 1e6); y ~ dnorm(x0, 1e-6); x0 <- 0; z ~ dnorm(x, 1e-6) }"
        fit = quietly(apart, {"z": 0}, inits=[{"x": 7, "y": 7}, {"x": -9, "y": -9}], warmup=0, draws=4, method="gibbs")
        self.assertEqual(list(fit.draws["x"].xs(0, level="draw").round()), [7, -9])


class Faults(Case):
    def test_faults_are_exceptions(self):
        for fault, pattern, model, data, options in [
                (cure.CureError, "(?s)model.cure:1:13.*dnorm", "model { y ~ dnrom(0, 1) }", None, {}),
                (cure.CureError, "21", BINOMIAL, {"y": 21}, {}),
                (cure.CureError, "did you mean '--chains'", BINOMIAL, {"y": 7}, {"chians": 2}),
                (cure.CureError, "whole number", BINOMIAL, {"y": 7}, {"draws": 1.5}),
                (TypeError, "'y' is a dict", BINOMIAL, {"y": {"a": 1}}, {}),
                (TypeError, "'y' must hold numbers", BINOMIAL, {"y": [["7"]]}, {}),
                (TypeError, "not a list", BINOMIAL, [7], {}),
                (ValueError, "null", "weibull\0", None, {})]:
            with self.subTest(pattern), self.assertRaisesRegex(fault, pattern):
                cure.fit(model, data, **options)
        with self.assertRaisesRegex(cure.CureError, "fit.json"):
            cure.read_fit(self.folder)

    def test_a_warning_has_its_kind_and_the_callers_line(self):
        with self.assertWarnsRegex(cure.CureWarning, "extra") as caught:
            cure.fit(BINOMIAL, {"y": 7, "extra": 1})
        self.assertEqual((caught.warning.kind, caught.filename), ("unused_data", __file__))

    def test_ctrl_c_stops_a_run(self):
        def interrupt():
            while not (self.folder / "chain-1.csv.part").exists():
                time.sleep(0.02)
            os.kill(os.getpid(), signal.SIGINT)

        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        threading.Thread(target=interrupt, daemon=True).start()
        with self.assertRaises(KeyboardInterrupt):
            cure.fit(BINOMIAL, {"y": 7}, chains=1, draws=20_000_000, thin=100, out=self.folder)
        self.assertFalse((self.folder / "fit.json").exists())
        self.assertEqual(len(cure.fit(BINOMIAL, {"y": 7}).draws), 8000)

    def test_a_fit_does_not_answer_for_the_one_that_replaced_it(self):
        first = cure.fit(BINOMIAL, {"y": 7}, out=self.folder)
        cure.fit(BINOMIAL, {"y": 8}, out=self.folder, force=True)
        with self.assertRaisesRegex(cure.CureError, "no longer"):
            first.log_lik()


class Fits(Case):
    @classmethod
    def setUpClass(cls):
        cls.colon = pd.read_csv(COLON, float_precision="round_trip")
        cls.fit = quietly("weibull", cls.colon, let={"X": "design(~ arm + age)"})

    def cumulative_hazard(self, rows, times):
        design = np.column_stack([np.ones(len(rows)), rows.arm == "lev", rows.arm == "lev+5fu", rows.age])
        draws = self.fit.draws.to_numpy()
        return np.exp(draws[:, :4] @ design.T) * np.asarray(times) ** draws[:, 4:]

    def test_the_draws_are_the_commands_to_the_last_bit(self):
        let = "X = design(~ arm * age)"
        subprocess.run([os.environ["CURE"], "run", "promotion", "--data", COLON, "--let", let, "--seed", "5", "--out",
                        self.folder, *(f"--{name}={value}" for name, value in QUICK.items())],
                       check=True, capture_output=True)
        for data in self.colon, self.colon.to_dict("list"), COLON:
            pd.testing.assert_frame_equal(quietly("promotion", data, let=let, seed=5).draws,
                                          cure.read_fit(self.folder).draws, check_exact=True)

    def test_compiled_kernels_load(self):
        with self.assertNoLogs("cure"):
            quietly("weibull", self.colon)

    def test_predictions_are_the_weibulls(self):
        rows = self.colon.iloc[[6, 2]][["arm", "age"]]
        expected = np.exp(-self.cumulative_hazard(rows, 2.5)).mean(axis=0)
        for new in rows, rows.astype({"arm": "category"}), rows.to_dict("list"):
            curves = self.fit.predict(new, times=2.5, what="survival")
            np.testing.assert_allclose(curves["mean"], expected, rtol=1e-6)
            self.assertEqual(list(curves["row"]), [0, 1])
        one = self.fit.predict(rows.iloc[0].to_dict(), times=2.5, what="survival")
        self.assertAlmostEqual(one["mean"][0], expected[0])
        curves = self.fit.predict(times=np.array([1, 2]), what=["survival"], by={"age": [40, 60]})
        self.assertEqual(list(curves["arm"]), ["40", "40", "60", "60", "60 vs 40", "60 vs 40"])
        self.assertAlmostEqual(curves["mean"][0], np.exp(-self.cumulative_hazard(self.colon.assign(age=40), 1)).mean())
        for new in rows.assign(arm="placebo"), rows[[]], rows[:0]:
            with self.assertRaises(cure.CureError):
                self.fit.predict(new, times=1)

    def test_the_log_likelihood_is_the_weibulls(self):
        times, events = self.colon.time.to_numpy(), self.colon.event.to_numpy()
        cumulative = self.cumulative_hazard(self.colon, times)
        expected = events * np.log(cumulative * self.fit.draws[["shape"]].to_numpy() / times) - cumulative
        np.testing.assert_allclose(self.fit.log_lik(), expected, rtol=1e-6)

    def test_fits_are_ranked_under_their_names(self):
        ranks = cure.compare({"none": quietly("weibull", self.colon), "NA": self.fit})
        self.assertEqual(list(ranks.index), ["NA", "none"])
        self.assertAlmostEqual(ranks["elpd_loo"]["NA"], self.fit.criteria["elpd_loo"], 3)

    def test_a_fit_can_be_saved_and_its_temporary_folder_goes(self):
        again = pickle.loads(pickle.dumps(self.fit))
        copy.copy(again).save(self.folder / "my fit é")
        folder = again.folder
        del again
        gc.collect()
        self.assertFalse(folder.exists())
        pd.testing.assert_frame_equal(cure.read_fit(self.folder / "my fit é").predict(what="cure"),
                                      self.fit.predict(what="cure"))
        with self.assertRaises(FileExistsError):
            self.fit.save(self.folder)

    def test_a_notebook_shows_the_report(self):
        page = html.unescape(re.search('srcdoc="([^"]*)"', self.fit._repr_html_())[1])
        self.assertEqual(page, (self.fit.folder / "report.html").read_text())
        self.assertIn("lev+5fu", self.fit.report(by="arm"))
        self.assertRegex(repr(self.fit), r"beta\[4\] +age")

    @unittest.skipUnless(importlib.util.find_spec("arviz"), "`make check-python` has ArviZ")
    def test_arviz_finds_the_fits_own_figures(self):
        import arviz
        converted = self.fit.to_arviz()
        np.testing.assert_array_equal(converted.posterior["beta"].sel(beta_dim_0="age", chain=1),
                                      self.fit.draws["beta[4]"][1])
        np.testing.assert_allclose(arviz.rhat(converted)["beta"], self.fit.summary["rhat"][:4], rtol=1e-6)
        loo = arviz.loo(converted)
        self.assertAlmostEqual(getattr(loo, "elpd", None) or loo.elpd_loo, self.fit.criteria["elpd_loo"], delta=0.05)
        grid = quietly("model { for (i in 2:3) { for (j in 1:i) { m[i, j] ~ dnorm(10 * i + j, 1e6) } } }", None)
        means = grid.to_arviz().posterior["m"].mean(["chain", "draw"]).round()
        np.testing.assert_array_equal(means.sel(m_dim_0=[2, 3]), [[21, 22, np.nan], [31, 32, 33]])
        with self.assertWarnsRegex(UserWarning, "weights"):
            counted = quietly("weibull", self.colon, weight="extent").to_arviz()
        self.assertFalse(hasattr(counted, "log_likelihood"))


class Manual(Case):
    def test_the_examples_run(self):
        examples = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/r-and-python.md").read_text())
        self.assertTrue(examples)
        self.addCleanup(os.chdir, Path.cwd())
        os.chdir(self.folder)
        Path("examples").symlink_to(ROOT / "examples")
        names = {}
        for code in examples:
            if "arviz" not in code or importlib.util.find_spec("arviz"):
                exec(code, names)
        self.assertIsInstance(names["fit"], cure.Fit)
