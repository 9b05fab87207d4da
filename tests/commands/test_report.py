"""report.html: what it holds, what its curves show, and that users' text stays text."""
import math
import re
from html.parser import HTMLParser

from predicting import BOTH, MARKER, PROMOTION, SURV, TWO_ENDPOINTS, TrialTest, script, trial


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
        path = next(attrs["d"] for tag, attrs in self.elements if tag == "path" and attrs["class"] == style)
        return [(float(x), float(y)) for x, y in re.findall(r"[ML]([\d.]+) ([\d.]+)", path)]

    def at_risk(self, arm):
        return [int(count) for count in re.findall(f'class="own c{arm}"[^>]*>(\\d+)<', self.markup)]


class ReportTest(TrialTest):
    def page(self):
        return Page(self.folder / "fit" / "report.html")

    def test_curves_are_the_fit_and_the_kaplan_meier_estimate(self):
        draws = self.run_trial(PROMOTION, design="design(arm)")
        page, last = self.page(), max(self.data["time"])
        self.assertIn("arm = drug", page.text)
        rows = sorted(zip(self.data["time"][1::2], self.data["event"][1::2]))
        self.assertEqual(page.at_risk(1), [sum(time >= tick for time, _ in rows) for tick in range(int(last) + 1)])
        fitted, steps = page.points("line c1"), page.points("steps c1")
        (left, top), right = fitted[0], fitted[-1][0]
        bottom = float(re.search(r'class="rule" d="M[\d.]+ ([\d.]+)H', page.markup)[1])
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
        self.assertFalse({tag for tag, _ in page.elements} & {"img", "script", "link", "a", "iframe"})
        self.assertFalse([name for _, attrs in page.elements for name in attrs if re.match("on|src|href", name)])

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

    def test_interval_censoring_has_no_kaplan_meier_curve(self):
        self.run_trial(script("Interval(time[i], time[i] + 1 + event[i]) ~ dexp(exp(eta[i]))"))
        self.assertIn("no Kaplan-Meier curve", self.page().text)
        self.assertEqual(self.page().at_risk(0), [])

    def test_many_columns_make_a_small_page(self):
        self.run_trial(script(SURV + "dexp(exp(eta[i]))", "for (k in 1:3000) { extra[k] <- k * rate }"),
                       flags=("--monitor", "beta,extra"))
        self.assertIn("summary.csv has 2803 more rows", self.page().text)
        self.assertLess(len(self.page().markup), 200000)
