"""Who is predicted. Each answer is worked out from the fit's own draws, under several spellings of the model."""
import random
from math import exp, inf
from statistics import NormalDist, fmean

from predicting import Predictions


class SubjectTest(Predictions):
    def run_script(self, body, data, *flags, draws=60):
        self.write_table("trial.csv", **data)
        self.cure("run", self.write("model.cure", f"model {{ {body} }}"), "--data", "trial.csv", "--out", "fit",
                  "--force", "--chains", 1, "--warmup", 150, "--draws", draws, *flags)
        return [{name: float(cell) for name, cell in row.items()} for row in self.table("fit/chain-1.csv")]


def clusters(count, size):
    rng = random.Random(count)
    levels = [rng.gauss(0, 0.7) - 0.8 * (k % 2) for k in range(count)]
    rows = [(k + 1, k % 2, round(rng.expovariate(exp(levels[k])), 4) + 0.001)
            for k in range(count) for _ in range(size)]
    return dict(zip(("centre", "arm", "time"), zip(*rows)))


def over_normal(function, points=200):
    return fmean(function(NormalDist().inv_cdf((k + 0.5) / points)) for k in range(points))


class Effects(SubjectTest):
    LOOP = "for (i in 1:length(time)) { Surv(time[i], 1) ~ dexp(exp(%s)) }; a ~ dnorm(0, 1); s ~ dunif(0.2, 1.5)\n"
    SPELLINGS = {
        "centred": LOOP % "a + b[centre[i]]" + "for (k in 1:max(centre)) { b[k] ~ dnorm(0, sd = s) }",
        "scaled": LOOP % "a + b[centre[i]]" + "for (k in 1:max(centre)) { z[k] ~ dnorm(0, 1); b[k] <- s * z[k] }",
        "by quantiles": LOOP % "a + b[centre[i]]" + "for (k in 1:max(centre)) { u[k] ~ dunif(0, 1)\n"
                                                    "b[k] <- s * probit(u[k]) }",
        "as a power": LOOP % "a + b[centre[i]]" + "for (k in 1:max(centre)) { w[k] ~ dlnorm(0, 1)\n"
                                                  "b[k] <- log(pow(w[k], s)) }",
    }

    def test_each_choice_is_the_same_for_any_spelling_and_number_of_clusters(self):
        for count in 19, 20, 21:
            for name, body in self.SPELLINGS.items():
                with self.subTest(count=count, spelling=name):
                    draws = self.run_script(body, clusters(count, 6), "--monitor", "a,s,b", draws=20)
                    criteria = self.record()["criteria"]
                    self.assertIsNotNone(criteria.get("integrated") or criteria["conditional_on"])
                    self.predict("--times", 1, "--what", "survival", "--effects", "fitted")
                    self.check((fmean(exp(-exp(d["a"] + d[f"b[{k + 1}]"])) for k in range(count)) for d in draws),
                               "survival", effects="fitted")
                    self.predict("--times", 1, "--what", "survival", "--effects", "new")
                    self.check((over_normal(lambda z: exp(-exp(d["a"] + d["s"] * z))) for d in draws), "survival",
                               0.01, effects="new")
                    self.predict("--times", 1, "--what", "survival")
                    self.answer("survival", effects="fitted" if count < 20 else "new")

    def test_a_scale_that_also_corrects_the_mean_or_ties_two_effects(self):
        each = "for (k in 1:8) { u[k] ~ dnorm(0, 1); v[k] ~ dnorm(0, 1) }; r ~ dunif(0, 1)"
        for effect, mean in (("s * u[centre[i]] - s^2 / 2", lambda s: -s * s / 2),
                             ("s * (r * u[centre[i]] + sqrt(1 - r^2) * v[centre[i]])", lambda s: 0)):
            draws = self.run_script(self.LOOP % f"a + {effect}" + each, clusters(8, 6), draws=20)
            self.predict("--times", 1, "--what", "survival", "--effects", "new")
            self.check((over_normal(lambda z: exp(-exp(d["a"] + mean(d["s"]) + d["s"] * z))) for d in draws),
                       "survival", 0.02, effects="new")

    def test_levels_that_a_weibull_shape_multiplies_are_no_effects(self):
        self.run_script("""for (i in 1:length(time)) { Surv(time[i], 1) ~ dweib(shape, exp(-shape * m[centre[i]])) }
            for (k in 1:25) { m[k] ~ dnorm(0, 1) }; shape ~ dgamma(4, 4)""", clusters(25, 3))
        self.assertIn("--effects changes nothing", self.cure("predict", "fit", "--effects", "new").stderr)

    def test_a_covariate_acts_through_the_law_of_a_fitted_effect(self):
        draws = self.run_script(self.LOOP % "u[centre[i]]" + """b ~ dnorm(0, 1)
            for (k in 1:8) { u[k] ~ dnorm(a + b * max(arm * (centre == k)), sd = s) }""", clusters(8, 6))
        self.predict("--times", 1, "--what", "survival", "--by", "arm")
        for arm in 0, 1:
            self.check((fmean(exp(-exp(d[f"u[{k + 1}]"] + d["b"] * (arm - k % 2))) for k in range(8)) for d in draws),
                       "survival", arm=arm, effects="fitted")

    def test_a_covariate_acts_through_its_clusters_mean_however_that_is_written(self):
        for mean in ("mean(arm[centre == k])", "sum(arm[] * (centre[] == k)) / 6",
                     "inprod(arm[], equals(centre[], k)) / sum(equals(centre[], k))"):
            draws = self.run_script(self.LOOP % "a + s * m[centre[i]]" + f"for (k in 1:8) {{ m[k] <- {mean} }}",
                                    clusters(8, 6), draws=10)
            self.predict("--times", 1, "--what", "survival", "--by", "arm")
            self.check((exp(-exp(d["a"] + d["s"])) - exp(-exp(d["a"])) for d in draws), "survival_difference")

    def test_effects_that_sum_to_zero_are_effects(self):
        for effect in ("u[k] ~ dnorm(0, sd = s); b[k] <- u[k] - mean(u[])",
                       "u[k] ~ dnorm(0, 1); b[k] <- s * (u[k] - sum(u) / 8)"):
            draws = self.run_script(self.LOOP % "a + b[centre[i]]" + f"for (k in 1:8) {{ {effect} }}", clusters(8, 6),
                                    "--monitor", "a,s,b", draws=20)
            self.predict("--times", 1, "--what", "survival")
            self.check((fmean(exp(-exp(d["a"] + d[f"b[{k + 1}]"])) for k in range(8)) for d in draws), "survival",
                       effects="fitted")
            self.predict("--times", 1, "--what", "survival", "--effects", "new")
            self.check((over_normal(lambda z: exp(-exp(d["a"] + d["s"] * (7 / 8) ** 0.5 * z))) for d in draws),
                       "survival", 0.02, effects="new")

    def test_small_strata_that_are_taken_for_a_frailty_have_a_warning(self):
        self.run_script("""for (i in 1:length(time)) { Surv(time[i], 1) ~ dexp(r[centre[i]] * exp(b * arm[i])) }
            for (k in 1:30) { r[k] ~ dgamma(2, 2) }; b ~ dnorm(0, 1)""", clusters(30, 3), draws=10)
        self.assertIn("fixed_frailty", self.warning_kinds())

    def test_levels_with_a_fixed_prior_are_parameters_however_many_and_small(self):
        for prior in "dgamma(0.001, 0.001)", "dgamma(1, 1)", "dgamma(2, 5)":
            draws = self.run_script(f"""for (i in 1:length(time)) {{ Surv(time[i], 1) ~ dexp(r[centre[i]]) }}
                for (k in 1:30) {{ r[k] ~ {prior} }}""", clusters(30, 3))
            self.predict("--times", 1, "--what", "survival")
            self.check((fmean(exp(-d[f"r[{k + 1}]"]) for k in range(30)) for d in draws), "survival", effects="")

    def test_the_pieces_of_a_poisson_baseline_are_parameters(self):
        self.run_script("""for (i in 1:length(y)) { for (k in 1:25) { n[i, k] ~ dpois(base[k] * exp(b * y[i])) } }
            for (k in 1:25) { base[k] ~ dgamma(1, 1) }; b ~ dnorm(0, 1)""", {"y": [0, 1, 1, 0] * 6},
                        "--let", "n = cbind(" + ", ".join(["y"] * 25) + ")")
        self.assertIn("base[25]", self.summary())
        self.assertEqual(self.record()["criteria"]["units"], 24)


def cured_trial(size=80):
    rng = random.Random(7)
    times = [rng.expovariate(1) if rng.random() < 0.6 else inf for _ in range(size)]
    return {"time": [round(min(t, 8), 4) for t in times], "event": [int(t < 8) for t in times],
            "x": [k % 2 for k in range(size)]}


class Outcomes(SubjectTest):
    MIXTURE = """for (i in 1:length(time)) { z[i] ~ dbern(p); Surv(time[i], event[i]) ~ dexp(%s * exp(b * x[i])) }
        p ~ dbeta(1, 1); r ~ dgamma(4, 4); b ~ dnorm(0, 4)"""

    def test_a_latent_that_is_given_where_it_is_known_is_no_covariate(self):
        for known in "ifelse(event == 1, 1, NA)", "ifelse(event == 1, 1, ifelse(x == 1, 0, NA))", "event":
            with self.subTest(known=known):
                draws = self.run_script(self.MIXTURE % "z[i] * r", cured_trial(), "--let", f"z = {known}")
                self.assertAlmostEqual(self.summary()["cure_fraction"]["mean"], fmean(1 - d["p"] for d in draws), 6)
                self.predict("--data", self.write_table("new.csv", x=[0]), "--times", 1)
                self.check((1 - d["p"] + d["p"] * exp(-d["r"]) for d in draws), "survival")

    def test_a_covariate_with_gaps_still_is_one(self):
        draws = self.run_script(self.MIXTURE % "r * (1 + z[i])", {**cured_trial(), "z": [1, 1, 1, "NA"] * 20})
        self.predict("--data", self.write_table("new.csv", x=[0], z=[1]), "--times", 1)
        self.check((exp(-2 * d["r"]) for d in draws), "survival")

    def test_a_tiny_rate_for_the_cured_is_pointed_out(self):
        for rate, warns in ("(z[i] * r + 1e-10)", True), ("max(z[i] * r, 1e-8)", True), ("z[i] * r", False):
            self.run_script(self.MIXTURE % rate, cured_trial())
            self.assertEqual("hidden_plateau" in self.warning_kinds(), warns, rate)

    def test_bounds_that_select_the_rows_are_no_part_of_the_curve(self):
        times = [0.2 + k / 20 for k in range(40)]
        data = {"time": times, "low": [t / 3 for t in times], "high": [t + 1 for t in times], "x": [0, 1] * 20}
        body = "for (i in 1:length(x)) { Surv(time[i], 1) ~ dexp(r * exp(x[i])) %s }; r ~ dgamma(4, 4)"
        for bounds in "T(, high[i])", "T(low[i], )", "T(low[i], high[i])":
            draws = self.run_script(body % bounds, data)
            self.predict("--data", self.write_table("new.csv", x=[0]), "--times", 1)
            self.check((exp(-d["r"]) for d in draws), "survival")
        draws = self.run_script(body % "T(, 3)", data)
        self.assertIn("truncated_curve", self.warning_kinds())
        self.predict("--data", "new.csv", "--times", 1)
        self.check(((exp(-d["r"]) - exp(-3 * d["r"])) / (1 - exp(-3 * d["r"])) for d in draws), "survival")

    def test_new_rows_need_no_bound_that_reaches_dinterval_through_a_node(self):
        draws = self.run_script("""for (i in 1:length(low)) { limits[i, 1] <- low[i]; limits[i, 2] <- low[i] + 1
              t[i] ~ dexp(r * exp(x[i])); one[i] ~ dinterval(t[i], limits[i, ]) }; r ~ dgamma(4, 4)""",
                                {"low": [0, 1, 2, 0] * 5, "x": [0, 1] * 10, "one": [1] * 20})
        self.predict("--data", self.write_table("new.csv", x=[1]), "--times", 1)
        self.check((exp(-d["r"] * exp(1)) for d in draws), "survival")


def split_trial(size=60):
    """Follow-up cut at 0.5, in shuffled rows. Those who fail early have no late row."""
    rng = random.Random(3)
    rows = []
    for k in range(size):
        time = round(rng.expovariate(1), 3) + 0.001
        rows.append((f"p{k}", 0, min(time, 0.5), int(time <= 0.5), k % 2, 0, rng.randint(0, 1)))
        if time > 0.5:
            rows.append((f"p{k}", 0.5, time, 1, k % 2, 1, rng.randint(0, 1)))
    rng.shuffle(rows)
    return dict(zip(("patient", "start", "stop", "event", "arm", "late", "dose"), zip(*rows)))


class Histories(SubjectTest):
    BODY = """for (i in 1:length(arm)) { Surv(%s) ~ dexp(r * exp(b * arm[i] * %s)) }
        r ~ dgamma(4, 4); b ~ dnorm(0, 1)"""
    SPELLINGS = "start[i], stop[i], event[i]", "stop[i], event[i], entry = start[i]"

    def test_a_subject_is_followed_through_its_rows_and_the_periods_that_it_did_not_reach(self):
        for left in self.SPELLINGS:
            draws = self.run_script(self.BODY % (left + ", id = patient[i]", "late[i]"), split_trial())
            self.assertFalse({"split_rows", "carried_covariate"} & self.warning_kinds())
            self.assertEqual(self.cure("predict", "fit", "--by", "arm", "--what", "cure").stderr.count("other rows"), 0)
            self.predict("--times", "0.3,2", "--by", "arm")
            self.check((exp(-0.3 * d["r"]) for d in draws), "survival", arm=1, time=0.3)
            self.check((exp(-d["r"] * (0.5 + 1.5 * exp(d["b"]))) for d in draws), "survival", arm=1, time=2)
            self.check((d["r"] * exp(d["b"]) for d in draws), "hazard", arm=1, time=2)
            self.predict("--times", 2, "--each", "--what", "survival")
            self.assertEqual(len(self.answers), 60)

    def test_a_new_path_is_given_as_rows(self):
        draws = self.run_script(self.BODY % (self.SPELLINGS[0] + ", id = patient[i]", "dose[i]"), split_trial())
        self.assertIn("carried_covariate", self.warning_kinds())
        path = self.write_table("new.csv", patient=["new"] * 3, start=[0, 7, 1], arm=[1] * 3, dose=[0, 0, 2])
        self.predict("--data", path, "--times", 8, "--what", "survival")
        self.check((exp(-d["r"] * (2 + 6 * exp(2 * d["b"]))) for d in draws), "survival", 1e-8)
        self.predict("--data", self.write_table("new.csv", arm=[1, 1], dose=[0, 1]), "--times", 1)
        self.check((exp(-d["r"] * exp(d["b"])) for d in draws), "survival", row=2)

    def test_a_frailty_is_integrated_outside_the_whole_history(self):
        data = split_trial()
        data["patient"] = [int(name[1:]) + 1 for name in data["patient"]]
        draws = self.run_script("""for (i in 1:length(arm)) {
              Surv(start[i], stop[i], event[i], id = patient[i]) ~ dexp(w[patient[i]] * r[late[i] + 1]) }
            for (k in 1:60) { w[k] ~ dgamma(a, a) }; a ~ dgamma(4, 2); for (j in 1:2) { r[j] ~ dexp(1) }""", data)
        self.predict("--times", 2, "--what", "survival")
        self.check(((1 + (0.5 * d["r[1]"] + 1.5 * d["r[2]"]) / d["a"]) ** -d["a"] for d in draws), "survival")

    def test_occupancies_follow_early_leavers_into_the_periods_that_they_did_not_reach(self):
        draws = self.run_script("""for (i in 1:length(arm)) {
              Surv(start[i], stop[i], event[i] * dose[i], id = patient[i], to = "ill") ~ dexp(r * exp(b * late[i]))
              Surv(start[i], stop[i], event[i] * (1 - dose[i]), id = patient[i], to = "dead") ~ dexp(q) }
            r ~ dgamma(4, 4); q ~ dgamma(4, 4); b ~ dnorm(0, 1)""", split_trial(), draws=10)
        self.predict("--times", 2, "--what", "occupancy")

        def dead(draw):
            early, late = draw["q"] + draw["r"], draw["q"] + draw["r"] * exp(draw["b"])
            return draw["q"] * ((1 - exp(-early / 2)) / early + exp(-early / 2) * (1 - exp(-1.5 * late)) / late)
        self.check(map(dead, draws), "occupancy", 1e-5, state="dead")

    def test_a_row_with_no_id_is_a_subject_to_every_command(self):
        data = split_trial()
        whole = [k for k, (start, event) in enumerate(zip(data["start"], data["event"])) if start == 0 and event][:3]
        data["patient"] = ["NA" if k in whole else name for k, name in enumerate(data["patient"])]
        self.run_script(self.BODY % (self.SPELLINGS[0] + ", id = patient[i]", "1"), data, draws=10)
        self.assertEqual(self.record()["criteria"]["units"], 60)
        self.predict("--times", 2, "--each", "--what", "survival")
        self.assertEqual(len(self.answers), 60)
        account = " ".join(self.cure("explain", "model.cure", "--data", "trial.csv").stdout.split())
        self.assertIn("are of 60 subjects", account)
        self.assertIn("The outcomes are stop, event.", account)
        self.cure("simulate", "model.cure", "--data", "trial.csv", "--out", "simulated.csv")
        self.assertEqual(sum(row["patient"] in ("", "NA") for row in self.table("simulated.csv")), 3)

    def test_split_rows_with_no_id_draw_a_warning(self):
        for left in self.SPELLINGS:
            self.run_script(self.BODY % (left, "late[i]"), split_trial())
            self.assertIn("split_rows", self.warning_kinds())

    def test_late_entrants_all_count_though_one_enters_at_zero(self):
        data = {"start": [k / 37 for k in range(30)], "stop": [1.01 + k / 9 for k in range(30)], "event": [1] * 30,
                "arm": [0] + [1] * 29}
        draws = self.run_script(self.BODY % (self.SPELLINGS[0], "1"), data)
        self.assertNotIn("split_rows", self.warning_kinds())
        self.predict("--times", 1, "--what", "survival")
        self.check(((exp(-d["r"]) + 29 * exp(-d["r"] * exp(d["b"]))) / 30 for d in draws), "survival")
