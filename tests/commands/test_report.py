"""report.html and the page of a comparison: what they hold, what their numbers are, and that users' text stays text."""
import csv
import io
import math
import re
import statistics
from html.parser import HTMLParser
from urllib.parse import unquote
from xml.etree import ElementTree

from predicting import BOTH, MARKER, PROMOTION, SURV, TWO_ENDPOINTS, TrialTest, script, trial
from support import ROOT

COLON = "--data", ROOT / "examples" / "data" / "colon.csv"
MELANOMA = "--data", ROOT / "examples" / "data" / "melanoma.csv"
SHORT = "--chains", 1, "--warmup", 200, "--draws", 100


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.elements, self.text = [], ""
        self.markup = path.read_text(encoding="utf-8")
        self.feed(self.markup)

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    def points(self, style):
        """Of the first path with that class."""
        path = next(attrs["d"] for tag, attrs in self.elements if tag == "path" and attrs.get("class") == style)
        return [(float(x), float(y)) for x, y in re.findall(r"[ML]([\d.]+),([\d.]+)", path)]

    def at_risk(self, arm):
        return [int(count) for count in re.findall(f'class="own c{arm}"[^>]*>(\\d+)<', self.markup)]

    def table(self, kind, which=0):
        """Each row's cells, by its heading."""
        markup = re.findall(f'(?s)<table class="{kind}">.*?</table>', self.markup)[which]
        rows = [["".join(cell.itertext()) for cell in row] for row in ElementTree.fromstring(markup).iter("tr")]
        return {row[0]: row[1:] for row in rows[1:]}

    def downloads(self, ending):
        return [(attrs["download"], unquote(attrs["href"].split(",", 1)[1]))
                for tag, attrs in self.elements if tag == "a" and attrs["download"].endswith(ending)]

    def numbers(self, name, **cells):
        """The lines of a figure's CSV file that have these cells."""
        rows = csv.DictReader(io.StringIO(dict(self.downloads(".csv"))[name + ".csv"]))
        return [row for row in rows if cells.items() <= row.items()]

    def curve(self, name, series, group):
        return [(float(row["time"]), float(row["value"])) for row in self.numbers(name, series=series, group=group)]


def level(steps, time):
    return [value for start, value in steps if start <= time][-1]


def interval(cell):
    return [float(number) for number in re.findall(r"-?(?:[\d.]+|inf)", re.sub("never|\u221e", "inf", cell))]


class PageTest(TrialTest):
    def page(self, path="fit/report.html"):
        return Page(self.folder / path)


class ReportTest(PageTest):
    def test_curves_are_the_fit_and_the_kaplan_meier_estimate(self):
        draws = self.run_trial(PROMOTION, design="design(arm)")
        page, last = self.page(), max(self.data["time"])
        self.assertIn("arm = drug", page.text)
        rows = sorted(zip(self.data["time"][1::2], self.data["event"][1::2]))
        self.assertEqual(page.at_risk(1), [sum(time >= tick for time, _ in rows) for tick in range(int(last) + 1)])
        fitted, steps = page.points("line c1"), page.points("steps c1")
        (left, top), right = fitted[0], fitted[-1][0]
        bottom = float(re.search(r'class="rule" d="M[\d.]+,([\d.]+)H', page.markup)[1])
        self.assertAlmostEqual((bottom - steps[-1][1]) / (bottom - top),
                               math.prod(1 - event / (len(rows) - k) for k, (_, event) in enumerate(rows)), delta=1e-3)
        for x, y in fitted:
            time = last * (x - left) / (right - left)
            expected = sum(math.exp(math.exp(d["beta[1]"] + d["beta[2]"]) * math.expm1(-d["rate"] * time ** d["shape"]))
                           for d in draws) / len(draws)
            self.assertAlmostEqual((bottom - y) / (bottom - top), expected, delta=2e-3)

    def test_command_writes_the_page_that_run_wrote(self):
        self.run_trial(MARKER % ("G = 2", ""))
        first = self.page()
        (self.folder / "fit" / "report.html").unlink()
        self.cure("report", "fit")
        self.assertEqual(self.page().markup, first.markup)
        for words in "Latent classes", "g = 2", "CPO by subject", "ordered(theta[1:G])", "How it was fitted":
            self.assertIn(words, first.text)
        self.assertIn("values", self.cure("report", "fit", "--by", "age", status=2).stderr)

    def test_joint_survival_falls_in_both_directions(self):
        self.run_trial(TWO_ENDPOINTS % ("w[i] ~ dstable(a)", "w[i] *", ""), *BOTH)
        cells = [float(cell) for cell in re.findall(r'class="cell"[^>]*>([\d.]+)<', self.page().markup)]
        self.assertEqual(len(cells), 64)
        for line in cells[:8], cells[::8]:
            self.assertEqual(line, sorted(line, reverse=True))
            self.assertGreater(line[0], line[-1])

    def test_users_text_stays_text(self):
        word = "</svg><img src=x onerror='alert(1)'>&amp;"
        self.run_trial(PROMOTION + "# </pre><script>alert(2)</script>\n", data=trial(arms=("-", word)))
        page = self.page()
        self.assertIn(f"arm = {word}", page.text)
        self.assertIn("<script>alert(2)", page.text)
        self.assertFalse({tag for tag, _ in page.elements} & {"img", "script", "link", "iframe"})
        self.assertFalse([value for _, attrs in page.elements for name, value in attrs.items()
                          if re.match("on|src|href", name) and not re.match("data:(text/csv|image/svg\\+xml);", value)])
        drawings = [ElementTree.fromstring(svg) for _, svg in page.downloads(".svg")]
        self.assertEqual({part.tag.split("}")[1] for drawing in drawings for part in drawing.iter()},
                         {"svg", "title", "style", "rect", "g", "text", "path"})
        self.assertIn(f"arm = {word}", drawings[0].itertext())
        self.assertEqual({row["group"] for row in page.numbers("survival")}, {"'-", word})

    def test_every_figure_has_three_ticks_on_each_axis_and_can_be_saved(self):
        self.run_trial(MARKER % ("G = 2", "tight ~ dnorm(1000, 1.0E8)\n coin ~ dbern(0.5)"))
        page = self.page()
        figures = page.markup.count("<figure>")
        self.assertEqual([len(page.downloads(".svg")), len(page.downloads(".csv"))], [figures, figures])
        self.assertGreater(figures, 15)
        for name, svg in page.downloads(".svg"):
            for axis in "x", "end y":
                ticks = {float(text.text) for text in ElementTree.fromstring(svg).iterfind(".//{*}text")
                         if text.get("class", "").startswith(axis)}
                self.assertTrue(len(ticks) >= 3 or (name.startswith("ratios") and axis != "x"), (name, ticks))
        for name, text in page.downloads(".csv"):
            rows = list(csv.reader(io.StringIO(text)))
            self.assertGreater(len(rows), 1, name)
            self.assertEqual({len(row) for row in rows}, {len(rows[0])}, name)

    def test_the_unit_of_time_and_the_horizon_are_kept_and_can_be_changed(self):
        self.run_trial(PROMOTION, flags=("--time-unit", "months", "--horizon", 2.5))
        self.assertEqual([self.record()["time_unit"], self.record()["horizon"]], ["months", 2.5])
        self.cure("report", "fit")
        for words in "time (months)", "hazard (per month)", "restricted mean to 2.5 months":
            self.assertIn(words, self.page().text)
        self.cure("report", "fit", "--time-unit", "<d>", "--horizon", 50)
        for words in "time (<d>)", "restricted mean to 50 <d>", "runs past the end of follow-up":
            self.assertIn(words, self.page().text)
        for flag, value in ("--horizon", 0), ("--horizon", "5y"), ("--time-unit", ""), ("--time-unit", 365.25):
            self.assertIn(flag + " needs", self.cure("report", "fit", flag, value, status=2).stderr)

    def test_the_forest_plot_has_the_ratios_of_the_summary(self):
        self.run_trial(PROMOTION)
        page, summary = self.page(), self.summary()
        rows = page.numbers("ratios-and-their-95-intervals", meaning="hazard ratio")
        self.assertEqual([row["variable"] for row in rows], ["beta[2]", "beta[3]"])
        svg = dict(page.downloads(".svg"))["ratios-and-their-95-intervals.svg"]
        ticks = {float(tick): float(x) for x, tick in re.findall(r'class="x" x="([\d.]+)"[^>]*>([\d.]+)', svg)}
        slope = (ticks[max(ticks)] - ticks[min(ticks)]) / math.log(max(ticks) / min(ticks))
        drawn = re.findall(r'd="M([\d.]+),[\d.]+H([\d.]+)"/><path class="point c0" d="M([\d.]+)', svg)
        self.assertEqual(len(drawn), len(rows))
        for row, places in zip(rows, drawn):
            for column, place in zip(("ratio_lower", "ratio_upper", "ratio"), places):
                value = summary[row["variable"]][column]
                self.assertEqual(float(row[column.split("_")[-1]]), value)
                self.assertAlmostEqual(float(place), ticks[1] + slope * math.log(value), delta=0.3)

    def test_model_with_no_survival_time_has_its_posterior_over_its_prior(self):
        self.fit("model { x ~ dnorm(0, 1) }", None, "--draws", 5000)
        page = self.page()
        self.assertIn("no sign of failing to converge", page.text.split("Summary")[0])
        self.assertNotIn("Fitted curves", page.text)
        posterior, prior = page.points("line c0"), page.points("prior c0")
        height = max(y for _, y in prior) - min(y for _, y in prior)
        self.assertLess(max(abs(a[1] - b[1]) for a, b in zip(posterior, prior)), 0.1 * height)

    def test_verdict_on_chains_that_disagree(self):
        self.fit("model { x ~ dnorm(0, 1.0E-4); y ~ dnorm(x, 1.0E6); z ~ dnorm(y, 1.0E-4) }", {"z": 1},
                 "--method", "gibbs", "--draws", 100)
        self.assertIn("have not converged", self.page().text.split("Summary")[0])

    def test_many_columns_make_a_small_page(self):
        self.run_trial(script(SURV + "dexp(exp(eta[i]))", "for (k in 1:3000) { extra[k] <- k * rate }"),
                       flags=("--monitor", "beta,extra"))
        self.assertIn("summary.csv has 2803 more rows", self.page().text)
        self.assertLess(len(self.page().markup), 700000)


class DataTest(PageTest):
    """The numbers are those of survfit() in R's survival package, with 1 - event for the median follow-up."""

    def test_the_colon_trial(self):
        self.cure("run", "weibull", *COLON, "--let", "X = design(arm)", *SHORT)
        page = self.page()
        self.assertEqual(page.table("follow-up"), {"control": ["315", "177", "6.11", "8.74", "3.38"],
                                                   "lev": ["310", "172", "6.43", "9.11", "3.24"],
                                                   "lev+5fu": ["304", "119", "6.35", "9.06", "not reached"],
                                                   "all": ["929", "468", "6.31", "9.11", "5.53"]})
        self.assertEqual(page.at_risk(2), [304, 209, 186, 117, 12])
        for time, expected in (2, 0.7002658), (4, 0.636062), (8, 0.5993706):
            self.assertAlmostEqual(level(page.curve("survival", "Kaplan-Meier", "lev+5fu"), time), expected, 6)
        rows = [(float(row["time"]), int(row["event"])) for row in self.table(COLON[1]) if row["arm"] == "lev+5fu"]
        marks = {time for time, _ in page.curve("survival", "censored", "lev+5fu")}
        censored = {time for time, event in rows if not event}
        self.assertLessEqual(marks, censored)
        self.assertLess(max(min(abs(time - mark) for mark in marks) for time in censored), 0.03)
        rates = page.curve("hazard", "observed rate", "lev+5fu")
        self.assertGreater(len(rates), 10)
        for (start, rate), (end, _) in zip(rates[::2], rates[1::2]):
            self.assertAlmostEqual(rate, sum(event for time, event in rows if start < time <= end)
                                   / sum(max(0, min(time, end) - start) for time, _ in rows), 6)

    def test_competing_causes_are_counted_apart_and_either_ends_follow_up(self):
        self.cure("run", "competing_risks", *MELANOMA, "--let", "cause = event + 2 * (death - event)",
                  "--let", "X = design(ulcer)", *SHORT)
        table = self.page().table("follow-up")
        self.assertEqual([table["0"][:4], table["1"][:4]], [["115", "16", "7", "6.74"], ["90", "41", "7", "6.90"]])

    def test_intervals_have_turnbulls_estimate(self):
        """The data and the values are those of tests/unit/turnbull_test.c."""
        lower = [k * 7 % 11 / 2 for k in range(40)]
        upper = [low + (0, 0.5, 1.5, 2.5, math.inf)[k % 5] + (k % 5 > 0) * (k % 3) / 2 for k, low in enumerate(lower)]
        self.write_table("visits.csv", lower=[low if high else 0.25 for low, high in zip(lower, upper)],
                         upper=["NA" if high == math.inf else high or 0.25 for high in upper],
                         count=[1 + k % 4 for k in range(40)])
        for weight, subjects, values in (("1", ["40", "32"], [0.8889988, 0.7262909, 0.3595086, 0.1479584]),
                                         ("count[i]", ["100", "80"], [0.9053295, 0.7012799, 0.4435391, 0.1517327])):
            self.fit("model { for (i in 1:length(lower)) { Interval(lower[i], upper[i], weight = %s) ~ dexp(r) }\n"
                     "r ~ dgamma(1, 1) }" % weight, None, "--data", "visits.csv", *SHORT)
            page = self.page()
            self.assertEqual(page.table("follow-up")["all"][:2], subjects)
            self.assertEqual(page.at_risk(0), [])
            for time, expected in zip((1, 2, 4, 5), values):
                self.assertAlmostEqual(level(page.curve("survival", "Turnbull", "all"), time), expected, 5)

    def test_the_rows_of_a_history_are_one_subject(self):
        self.fit("model { for (i in 1:6) { Surv(start[i], stop[i], event[i], id = id[i]) ~ dexp(r) }\n"
                 "r ~ dgamma(1, 1) }",
                 {"id": [1, 1, 2, 3, 3, 4], "start": [0, 1, 0, 0, 2, 0], "stop": [1, 4, 3, 2, 7, 5],
                  "event": [0, 1, 0, 0, 0, 1]}, *SHORT)
        self.assertEqual(self.page().table("follow-up")["all"], ["4", "2", "7.00", "7.00", "5.00"])


class ResultsTest(PageTest):
    def predictions(self, *flags):
        self.cure("predict", "fit", *flags, "--out", "answers.csv")
        return self.table("answers.csv")

    def assert_predicted(self, table, lines, error=0):
        """To the digits shown, plus `error` posterior standard deviations. The lines are by arm, then by column."""
        cells = [cell for row in table.values() for cell in row]
        self.assertEqual(len(cells), len(lines))
        for cell, line in zip(cells, lines):
            scale = 100 if re.match("cure|occupancy", line["quantity"]) else 1
            expected = [scale * float(line[name]) for name in ("median", "lower", "upper") if line[name]]
            self.assertEqual(bool(expected), bool(interval(cell)), (cell, line))
            digits = max(map(len, re.findall(r"\.(\d+)", cell)), default=0)
            for shown, value in zip(interval(cell), expected):
                self.assertAlmostEqual(shown, value, msg=(cell, line),
                                       delta=0.501 * 10 ** -digits + error * scale * float(line["sd"] or 0))

    def check_against_predict(self, *by):
        lines = self.predictions(*by, "--times", 3, "--what", "cure,median,restricted_mean")
        self.assertNotIn("rough", self.page().text.split("Results of the model")[1].split("Fitted curves")[0])
        self.assert_predicted(self.page().table("results"), lines)

    def test_the_first_example_has_the_numbers_of_predict(self):
        self.cure("run", "promotion", *COLON, "--let", "X = design(arm, node4)", "--horizon", 3, "--draws", 500)
        self.assertIn("from 1000 draws.", self.page().text)
        self.check_against_predict("--by", "arm")

    def test_other_models_have_the_numbers_of_predict(self):
        cure = "N[i] ~ dpois(exp(eta[i] %s))\n Surv(time[i], event[i]%s) ~ dfirst(N[i], dweib(shape, rate))"
        weight = ", weight = 1 + (site[i] > 15) * 9"
        for name, text in (("weights", script(cure % ("", weight), inputs="X[n, p] site[n]")),
                           ("rows told apart by their numbers", script(cure % ("+ (i > 100)", ""))),
                           ("a frailty that is drawn", script("b[i] ~ dlogis(0, 5)\n" + cure % ("+ b[i]", "")))):
            with self.subTest(name):
                self.run_trial(text, data=trial(120), design="design(arm, age > 50)", draws=37)
                self.cure("report", "fit", "--full", "--horizon", 3)
                self.check_against_predict("--by", "arm")
        self.run_trial(PROMOTION, design="design()", flags=("--horizon", 3))
        self.check_against_predict()

    def test_states_have_the_numbers_of_predict(self):
        self.cure("run", "competing_risks", *MELANOMA, "--let", "cause = event + 2 * (death - event)",
                  "--let", "X = design(ulcer, male)", "--horizon", 5, *SHORT)
        for which, quantities in enumerate(("median,restricted_mean", "occupancy")):
            self.assert_predicted(self.page().table("results", which),
                                  self.predictions("--by", "ulcer", "--times", 5, "--what", quantities))

    def test_subjects_who_stand_for_all_give_nearly_the_same(self):
        self.cure("run", "weibull", *COLON, "--horizon", 3, "--chains", 1, "--draws", 400,
                  "--let", 'X = design(arm, age, male, node4, (arm == "lev+5fu") * node4, extent, obstruct)')
        self.assertRegex(self.page().text, r"400 draws, and about \d\d subjects")
        self.assert_predicted(self.page().table("results"),
                              self.predictions("--by", "arm", "--times", 3, "--what", "median,restricted_mean"), 0.25)

    def test_a_script_that_refuses_to_move_everyone_has_each_arms_own_subjects(self):
        check = "data { for (i in 1:n) { z[i] <- own[1 + 99 * abs(X[i, 2] - own[i])] } }\nmodel {"
        text = script(SURV + "dexp(exp(eta[i]))", inputs="X[n, p] own[n]").replace("model {", check)
        draws = self.run_trial(text, data={**trial(), "own": [k % 2 for k in range(60)]}, design="design(arm)")
        self.assertIn("are not adjusted", self.page().text)
        median = statistics.median(math.log(2) / math.exp(d["beta[1]"] + d["beta[2]"]) for d in draws)
        self.assertAlmostEqual(interval(self.page().table("results")["drug"][0])[0], median, delta=0.006)

    def test_the_hazard_is_that_of_each_arms_subjects(self):
        draws = self.run_trial(PROMOTION, design="design(arm)")
        curve = self.page().curve("hazard", "fitted", "drug")
        self.assertGreater(len(curve), 20)
        for t, hazard in curve:
            self.assertAlmostEqual(hazard, statistics.fmean(
                math.exp(d["beta[1]"] + d["beta[2]"] - d["rate"] * t ** d["shape"])
                * d["rate"] * d["shape"] * t ** (d["shape"] - 1) for d in draws), 6)


class ComparisonTest(PageTest):
    def test_fits_are_ranked_and_carried_to_the_horizon(self):
        exponential = self.run_trial(script(SURV + "dexp(exp(eta[i]))"), design="design()")
        (self.folder / "fit").rename(self.folder / "<plain>")
        self.run_trial(PROMOTION, design="design(arm)", flags=("--time-unit", "years"))
        self.cure("compare", "<plain>", "fit", "--csv", "ranks.csv", "--html", "page.html", "--horizon", 40)
        page, ranks = self.page("page.html"), self.table("ranks.csv")
        self.assertEqual([(fit, cells[:3]) for fit, cells in page.table("ranking").items()],
                         [(row["fit"], [f"{float(row['difference']):.2f}", f"{float(row['se']):.2f}",
                                        f"{float(row['elpd_loo']):.1f}"]) for row in ranks])
        for words in "two standard errors", "<plain>/fit.json has warnings", "restricted mean to 40 years":
            self.assertIn(words, page.text)
        rates = [math.exp(d["beta[1]"]) for d in exponential]
        survival = page.curve("survival-arm-drug", "fitted", "<plain>")
        self.assertEqual(survival[-1][0], 40)
        for time, value in survival:
            self.assertAlmostEqual(value, statistics.fmean(math.exp(-rate * time) for rate in rates), 7)
        self.assertAlmostEqual(page.curve("hazard-arm-drug", "fitted", "<plain>")[-1][1], statistics.fmean(rates), 7)
        self.assertAlmostEqual(interval(page.table("extrapolation", 1)["<plain>"][1])[0],
                               statistics.fmean(-math.expm1(-40 * rate) / rate for rate in rates), delta=0.051)
        self.assertEqual(page.curve("survival-arm-drug", "Kaplan-Meier", "drug"),
                         self.page().curve("survival", "Kaplan-Meier", "drug"))
        self.assertIn("need --html", self.cure("compare", "<plain>", "fit", "--horizon", 40, status=2).stderr)

    def test_a_grid_has_its_page_even_when_it_replaces_another(self):
        for _ in range(2):
            self.cure("run", "cox", *MELANOMA, "--grid", "J = 1, 3", *SHORT, "--out", "grid", "--force")
        page = self.page("grid/comparison.html")
        self.assertEqual(set(page.table("extrapolation")), {"fit-1: J = 1", "fit-2: J = 3"})
        self.assertEqual(page.curve("survival", "fitted", "fit-2: J = 3")[-1][0], 50)

    def test_fits_with_no_survival_time_are_only_ranked(self):
        for out in "one", "other":
            self.fit("model { for (i in 1:3) { y[i] ~ dnorm(m, 1) }\n m ~ dnorm(0, 1) }", {"y": [1, 2, 0]}, *SHORT,
                     out=out)
        self.cure("compare", "one", "other", "--html", "page.html")
        self.assertEqual(list(self.page("page.html").table("ranking")), ["one", "other"])
        self.assertNotIn("<figure>", self.page("page.html").markup)
