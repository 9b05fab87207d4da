"""Occupancies against closed forms, against simulated histories, and against an estimate worked out by hand."""
import html
import math
import random
import re
import statistics
from math import exp

from predicting import Predictions

PRIORS = "for (k in 1:4) { r[k] ~ dgamma(30, 60) }\n b ~ dnorm(0.5, 100)"
ILL, DIES = 'Surv(t1[i], ill[i], to = "ill") ~ ', 'Surv(t1[i], dead[i] * (1 - ill[i]), to = "dead") ~ '
RESET = 'Surv(t2[i] - t1[i], dead[i] * ill[i], from = "ill", to = "dead") ~ '
FORWARD = 'Surv(t1[i], t2[i], dead[i] * ill[i], from = "ill", to = "dead") ~ '
STATES = "start", "ill", "dead"
EXPONENTIAL = "dexp(r[1] * exp(b * x[i]))", "dexp(r[2])", "dexp(r[3])"


def illness_death(laws, last=RESET, latents=""):
    return "\n".join([latents, *(left + law for left, law in zip((ILL, DIES, last), laws))])


def histories(unit=1):
    rng = random.Random(2)
    rows = []
    for k in range(24):
        first, ill = rng.uniform(0.1, 2), int(k % 3 > 0)
        rows.append((first * unit, ill, (first + ill * rng.uniform(0.1, 2)) * unit, int(k % 4 > 0), k % 2))
    return dict(zip(("t1", "ill", "t2", "dead", "x"), zip(*rows)))


def exponential(draw, x, t, area=False, decay=lambda rate, t: exp(-rate * t)):
    """Each state's occupancy, or its integral."""
    onset, fatal = draw["r[1]"] * exp(draw["b"] * x), draw["r[3]"]
    leave = onset + draw["r[2]"]
    start, late = (-math.expm1(-rate * t) / rate if area else decay(rate, t) for rate in (leave, fatal))
    ill = onset * (late - start) / (leave - fatal)
    return {"start": start, "ill": ill, "dead": (t if area else 1) - start - ill}


class StatesTest(Predictions):
    def fit_states(self, body, data=None, draws=4, out="fit"):
        self.write_table("data.csv", **(data or histories()))
        self.write("model.cure", f"model {{\n for (i in 1:length(x)) {{\n{body}\n}}\n{PRIORS}\n}}")
        self.said = self.cure("run", "model.cure", "--data", "data.csv", "--out", out, "--force", "--chains", 1,
                              "--warmup", 100, "--draws", draws)
        return [{name: float(cell) for name, cell in row.items()} for row in self.table(f"{out}/chain-1.csv")]

    def page(self):
        return (self.folder / "fit" / "report.html").read_text(encoding="utf-8")

    def mean(self, quantity, **cells):
        return float(self.answer(quantity, **cells)["mean"])

    def test_exponential_hazards_under_either_clock_and_in_days(self):
        for last, unit in (RESET, 1), (FORWARD, 1), (FORWARD, 365):
            laws = [f"daft({unit}, {law})" for law in EXPONENTIAL]
            draws = self.fit_states(illness_death(laws, last), histories(unit))
            self.predict("--times", f"0,{unit},{4 * unit},{1000 * unit}", "--given", f"0,{unit}", "--by", "x")
            for given, t in (0, 0), (0, 1), (0, 4), (1, 1), (1, 4), (0, 1000):
                for state in STATES:
                    at = {"state": state, "given": given * unit, "time": t * unit}
                    for quantity, area in ("occupancy", False), ("time_in_state", True):
                        arms = [[exponential(draw, x, t - given, area)[state] * (unit if area else 1) for draw in draws]
                                for x in (0, 1)]
                        self.check(arms[1], quantity, 2e-5, arm=1, **at)
                        if not area:
                            self.check([b - a for a, b in zip(*arms)], quantity + "_difference", 1e-5, **at)

    def test_a_time_that_the_data_block_computes_is_an_outcome(self):
        self.write_table("data.csv", **histories())
        body = illness_death(EXPONENTIAL).replace("t1[i]", "well[i]")
        self.write("model.cure", "data { for (i in 1:length(x)) { well[i] <- ifelse(ill[i] == 1, t1[i], t2[i]) } }\n"
                   f"model {{ for (i in 1:length(x)) {{ {body} }}\n{PRIORS} }}")
        self.cure("run", "model.cure", "--data", "data.csv", "--out", "fit", "--chains", 1, "--draws", 4)
        draws = [{name: float(cell) for name, cell in row.items()} for row in self.table("fit/chain-1.csv")]
        self.predict("--times", 2, "--by", "x")
        for x in 0, 1:
            self.check([exponential(draw, x, 2)["ill"] for draw in draws], "occupancy", 2e-5, arm=x, state="ill")

    def test_survival_and_its_relatives_are_of_staying_in_the_start(self):
        draws = self.fit_states(illness_death(EXPONENTIAL))
        self.predict("--times", 2, "--data", self.write_table("new.csv", x=[0, 2]))
        for row, x in (1, 0), (2, 2):
            rates = [draw["r[1]"] * exp(draw["b"] * x) + draw["r[2]"] for draw in draws]
            self.check((exp(-2 * rate) for rate in rates), "survival", row=row, state="start", endpoint="")
            self.check(rates, "hazard", row=row)
            self.check((math.log(2) / rate for rate in rates), "median", row=row)
            self.check((exponential(draw, x, 2)["ill"] for draw in draws), "occupancy", 1e-5, row=row, state="ill")
        self.assertNotIn("joint_survival", {row["quantity"] for row in self.answers})

    def test_a_gamma_frailty_is_integrated_outside_the_whole_path(self):
        laws = [f"dph(w[i], {law})" for law in EXPONENTIAL]
        for last in RESET, FORWARD:
            draws = self.fit_states(illness_death(laws, last, "w[i] ~ dgamma(2, 2)"))
            self.predict("--times", 3, "--given", "0,1", "--by", "x", "--what", "occupancy")
            for given in 0, 1:  # those who last until then have a gamma frailty with a higher rate
                def occupancy(draw):
                    rate_of_frailty = 2 + given * (draw["r[1]"] + draw["r[2]"])
                    return exponential(draw, 0, 3 - given, decay=lambda rate, t: (1 + rate * t / rate_of_frailty) ** -2)
                for state in STATES:
                    self.check((occupancy(draw)[state] for draw in draws), "occupancy", 1e-5, state=state, arm=0,
                               given=given)

    def test_a_log_normal_frailty_is_drawn_once_for_the_whole_path(self):
        laws = [f"dph(exp(u[i]), {law})" for law in EXPONENTIAL]
        draws = self.fit_states(illness_death(laws, latents="u[i] ~ dnorm(0, 1)"))
        self.predict("--times", 2, "--by", "x")
        frailties = [exp(statistics.NormalDist().inv_cdf((k + 0.5) / 1000)) for k in range(1000)]
        for state in STATES:
            self.check((statistics.fmean(exponential(draw, 0, 2 * w)[state] for w in frailties) for draw in draws),
                       "occupancy", 2e-3, state=state, arm=0)

    def test_poles_at_zero(self):
        """With one shape on the study's clock, the process is the exponential one at the time t^shape."""
        for shape in 0.15, 0.5, 6:
            laws = [law.replace("dexp(", f"dweib({shape}, ") for law in EXPONENTIAL]
            draws = self.fit_states(illness_death(laws, FORWARD))
            self.predict("--times", 1.5, "--by", "x")
            for state in STATES:
                self.check((exponential(draw, 0, 1.5 ** shape)[state] for draw in draws), "occupancy", 1e-5,
                           state=state, arm=0)

    def test_jumps_in_the_hazards_at_known_and_unknown_times(self):
        """The same holds for a piecewise baseline that all the transitions share."""
        for factor in "1", "b":
            laws = [law.replace("dexp(", "dph(")[:-1] + f", daft({factor}, dpiecewise(c(1, 0.2, 2), c(0.4, 1.1))))"
                    for law in EXPONENTIAL]
            draws = self.fit_states(illness_death(laws, FORWARD))
            self.predict("--times", 1.3, "--by", "x", "--what", "occupancy")
            for state in STATES:
                self.check((exponential(draw, 0, 0.54 + 2 * (1.3 / draw.get(factor, 1) - 1.1))[state]
                            for draw in draws), "occupancy", 2e-5, state=state, arm=0)

    def test_a_subject_is_followed_through_its_rows(self):
        data = {"who": [k // 2 for k in range(24)], "t1": [0, 1] * 12, "t2": [1, 1.5] * 12, "x": [0, 1] * 12,
                "cause": [k % 2 * (k % 3) for k in range(24)]}
        body = "\n".join(f'Surv(t1[i], t2[i], cause[i] == {k}, id = who[i], to = "{state}") ~ {EXPONENTIAL[k - 1]}'
                         for k, state in ((1, "ill"), (2, "dead")))
        draws = self.fit_states(body, data)
        self.predict("--times", 3)

        def incidence(draw):
            early, late = draw["r[1]"], draw["r[1]"] * exp(draw["b"])
            first, second = early + draw["r[2]"], late + draw["r[2]"]
            return early / first * (1 - exp(-first)) + exp(-first) * late / second * (1 - exp(-2 * second))
        self.check(map(incidence, draws), "occupancy", 1e-5, state="ill")
        self.assertAlmostEqual(self.mean("survival"), self.mean("occupancy", state="start"), delta=1e-6)

    def test_five_states_with_a_cure_and_both_clocks_against_simulation(self):
        body = illness_death(["dfirst(N[i], dweib(0.6, r[1]))", "dweib(1.5, r[2] / 4)",
                              "dpiecewise(c(r[3], 0.1), c(0.5))"], latents="N[i] ~ dpois(3 * b)") + """
            Surv(t2[i] - t1[i], 0, from = "ill", to = "worse") ~ dcure(0.3, dweib(0.7, 2 * r[4]))
            Surv(t2[i], t2[i], 0, from = "worse", to = "lost, or <gone>") ~ dweib(2, r[4])"""
        draw = self.fit_states(body)[0]
        self.predict("--times", 3, "--draws", 1)
        rng, size = random.Random(1), 40000
        spent = []
        for _ in range(size):
            def weibull(shape, rate):
                return (rng.expovariate(1) / rate) ** (1 / shape)
            share = rng.expovariate(1) / (3 * draw["b"])  # of the Weibull's mass, at the first of a Poisson number
            onset = (-math.log1p(-share) / draw["r[1]"]) ** (1 / 0.6) if share < 1 else math.inf
            path = [(0, "start"), min((onset, "ill"), (weibull(1.5, draw["r[2]"] / 4), "dead"))]
            if path[-1][1] == "ill":
                hazard, early = rng.expovariate(1), 0.5 * draw["r[3]"]
                death = hazard / draw["r[3]"] if hazard < early else 0.5 + (hazard - early) / 0.1
                worse = weibull(0.7, 2 * draw["r[4]"]) if rng.random() > 0.3 else math.inf
                path.append(min((onset + death, "dead"), (onset + worse, "worse")))
            if path[-1][1] == "worse":
                path.append((math.hypot(path[-1][0], weibull(2, draw["r[4]"])), "lost, or <gone>"))
            path = [step for step in path if step[0] < 3]
            spent.append({state: end - begin for (begin, state), (end, _) in zip(path, [*path[1:], (3, "")])})
        names = *STATES, "worse", "lost, or <gone>"
        for state in names:
            for quantity, values in (("occupancy", [list(each)[-1] == state for each in spent]),
                                     ("time_in_state", [each.get(state, 0) for each in spent])):
                mean = sum(values) / size
                error = math.sqrt(sum((value - mean) ** 2 for value in values)) / size
                self.assertAlmostEqual(self.mean(quantity, state=state), mean, delta=4 * error, msg=(quantity, state))
        self.assertAlmostEqual(sum(self.mean("occupancy", state=state) for state in names), 1, delta=1e-6)
        self.assertAlmostEqual(sum(self.mean("time_in_state", state=state) for state in names), 3, delta=3e-6)

    def test_fits_are_averaged_state_by_state(self):
        means = []
        for out, last in ("fit", "dexp(r[3])"), ("other", "dexp(1.2 * r[3])"):
            self.fit_states(illness_death([*EXPONENTIAL[:2], last]), draws=200, out=out)
            self.cure("predict", out, "--times", 2, "--out", "answers.csv")
            self.answers = self.table("answers.csv")
            means.append([self.mean("occupancy", state=state) for state in STATES])
        said = self.cure("predict", "fit", "other", "--weights", "bic", "--times", 2, "--out", "answers.csv")
        self.answers = self.table("answers.csv")
        weight = float(re.search(r"fit (\d\.\d+)", said.stderr)[1])
        for state, first, second in zip(STATES, *means):
            self.assertAlmostEqual(self.mean("occupancy", state=state), weight * first + (1 - weight) * second,
                                   delta=1e-4)

    def test_states_that_make_no_sense_are_refused_where_they_are_written(self):
        good = illness_death(EXPONENTIAL)
        for body, line, words in (
                (good.replace('"ill", to = "dead"', '"ill", to = "start"'), 6, "leads back to 'start'"),
                (good.replace('from = "ill"', 'from = "il"'), 6, "no transitions lead from 'start' to 'il'"),
                (good.replace('from = "ill", ', ""), 6, "line 5 already gives"),
                (good.replace('ill[i]), to = "dead")', "ill[i]))"), 5, "it has no state"),
                (good.replace("dexp(r[3])", "dexp(r[3] * exp(-t1[i]))"), 6, "'t1' is an outcome"),
                (good.replace(RESET, "} for (i in 1:5) {" + RESET), 6, "not of the same subjects")):
            self.fit_states(body)
            self.assertIn(words, self.said.stderr)
            said = self.cure("predict", "fit", "--times", 1, status=1).stderr
            self.assertRegex(said, rf"model.cure:{line}:\d+: error: .*{words}")

    def test_unlabelled_causes_get_a_warning_and_other_endpoints_do_not(self):
        data = {**histories(), "cause": [k % 4 for k in range(24)]}
        for body, competes in (
                ("for (k in 1:3) { Surv(t1[i], cause[i] == k) ~ dexp(r[k]) }", True),
                ("Surv(t1[i], cause[i] == 1) ~ dcure(0.3, dexp(r[1]))\n Surv(t1[i], cause[i] > 1) ~ dexp(r[2])", True),
                ("Surv(t1[i], cause[i] == 1) ~ dexp(r[1])\n Surv(t1[i], cause[i] > 0) ~ dexp(r[2])", False),
                ("Surv(t1[i], cause[i] == 1) ~ dexp(r[1])\n Surv(t2[i], cause[i] == 2) ~ dexp(r[2])", False)):
            self.fit_states(body, data, 20)
            self.assertEqual("competing_causes" in self.warning_kinds(), competes)
            self.assertEqual('to = "' in self.cure("predict", "fit").stderr, competes)
            self.assertEqual("competing causes" in self.page(), competes)
            self.assertEqual(">chance of being event-free<" in self.page(), not competes)
        said = self.cure("predict", "fit", "--times", 1, "--what", "occupancy", status=2)
        self.assertIn("has no states", said.stderr)

    def test_the_report_draws_aalen_johansen_and_the_summary_says_whose_cure_it_is(self):
        data = {"t1": [1, 2, 2, 3, 6], "ill": [1, 1, 0, 0, 1], "t2": [4, 5, 2, 3, 8], "dead": [1, 0, 1, 0, 0],
                "x": [0] * 5}
        by_hand = {"start": [1, 0.8, 0.4, 0], "<b>": [0, 0.2, 0.4, 0.2, 0.6], "dead": [0, 0.2, 0.4]}
        for last in RESET, FORWARD:
            body = illness_death(["dcure(0.3, dexp(r[1]))", *EXPONENTIAL[1:]], last).replace('"ill"', '"<b>"')
            self.fit_states(body, data, 20)
            self.assertEqual(self.summary()["cure_fraction[1]"]["label"], "start to <b>, were it the only risk")
            self.cure("report", "fit", "--by", "x")
            self.assertNotIn("<b>", self.page())
            figures = {html.unescape(state): figure for state, figure in
                       re.findall(r"(?s)Occupancy of (.*?)</figcaption>(.*?)</figure>", self.page())}
            heights = {state: [float(y) for y in re.findall(r"[\d.]+[ ,]([\d.]+)",
                                                            re.search(r'class="steps c0" d="([^"]*)"', figure)[1])]
                       for state, figure in figures.items()}
            top, bottom = heights["start"][0], heights["dead"][0]
            for state, expected in by_hand.items():
                self.assertIn('class="line', figures[state])
                levels = [round((bottom - y) / (bottom - top), 2) for y in heights[state]]
                self.assertEqual([y for k, y in enumerate(levels) if not k or y != levels[k - 1]], expected)
