"""Predictions given a history, and for fitted and unseen clusters, against closed forms and sums on fine grids."""
import random
from math import exp, expm1, sqrt
from statistics import NormalDist, fmean, variance

from predicting import Predictions

SIZE = 3  # of a cluster


def litters(count=25):
    rng = random.Random(4)
    rows = []
    for k in range(count):
        frailty = rng.gammavariate(2, 0.5)
        for member in range(SIZE):
            time = rng.expovariate(frailty) + 0.001
            rows.append((f"L{k}", k + 1, member % 2, round(min(time, 2), 4), int(time < 2)))
    return dict(zip(("label", "litter", "x", "time", "event"), zip(*rows)))


def on_grid(function, log_likelihood, points=400):
    """The mean of a function of a standard normal z, given data with this likelihood."""
    grid = [16 * (k + 0.5) / points - 8 for k in range(points)]
    weights = [exp(log_likelihood(z) - z * z / 2) for z in grid]
    return sum(weight * function(z) for z, weight in zip(grid, weights)) / sum(weights)


class HistoryTest(Predictions):
    def run_script(self, body, *flags, draws=8, **tables):
        files = [word for name, table in tables.items()
                 for word in ("--data", self.write_table(name + ".csv", **table))]
        self.cure("run", self.write("model.cure", f"model {{ {body} }}"), *files, "--out", "fit", "--force",
                  "--chains", 1, "--warmup", 100, "--draws", draws, *flags)
        return [{name: float(cell) for name, cell in row.items()} for row in self.table("fit/chain-1.csv")]


class Clusters(HistoryTest):
    TIMES = "for (i in 1:length(x)) { Surv(time[i], event[i]) ~ dexp(r * w[litter[i]] * exp(b * x[i])) }\n"
    PRIORS = "r ~ dgamma(4, 4); b ~ dnorm(0, 4); a ~ dgamma(8, 4)\n"
    GAMMA = "for (k in 1:max(litter)) { w[k] ~ dgamma(a, a) }"
    DATA = litters()
    MATES = [(0, 0.2, 1), (1, 0.9, 1), (0, 3, 0)]

    @staticmethod
    def totals(draw, rows):
        return sum(row[2] for row in rows), sum(draw["r"] * exp(draw["b"] * x) * time for x, time, _ in rows)

    def gamma_survival(self, draw, rows, x, time):
        events, exposure = self.totals(draw, rows)
        return (1 + draw["r"] * exp(draw["b"] * x) * time / (draw["a"] + exposure)) ** -(draw["a"] + events)

    def rows(self, first, end):
        return list(zip(*(self.DATA[name][first:end] for name in ("x", "time", "event"))))

    def new_litter(self, column="litter", label=900):
        """Row 2 is to be predicted, and row 5 is alone in its litter."""
        x, time, event = zip(self.MATES[0], (1, "NA", "NA"), *self.MATES[1:], (1, "NA", "NA"))
        return self.write_table("new.csv", **{column: [label] * 4 + [2]}, x=x, time=time, event=event)

    def test_a_gamma_frailty_given_the_other_members(self):
        for lets, column, label in ((), "litter", 900), (("--let", "litter = factor(label)"), "label", "unheard of"):
            draws = self.run_script(self.TIMES + self.PRIORS + self.GAMMA, *lets, trial=self.DATA)
            self.predict("--history", "--times", 1, "--what", "survival")
            self.check((self.gamma_survival(d, self.rows(4, 6), 0, 1) for d in draws), "survival", row=4,
                       effects="history")
            self.predict("--history", "--data", self.new_litter(column, label), "--times", 2, "--given", "0,1")
            self.check((self.gamma_survival(d, self.MATES, 1, 2) for d in draws), "survival", row=2, given=0)
            self.check((self.gamma_survival(d, self.MATES + [(1, 1, 0)], 1, 1) for d in draws), "survival", row=2,
                       given=1)
            self.check((self.gamma_survival(d, [], 1, 2) for d in draws), "survival", row=5, given=0)

    def test_outcomes_that_are_not_given_are_no_history(self):
        draws = self.run_script(self.TIMES + self.PRIORS + self.GAMMA, trial=self.DATA)
        flags = "--history", "--data", self.write_table("new.csv", litter=[1, 1], x=[0, 1]), "--times", 1
        self.assertIn("no row has a history", self.cure("predict", "fit", *flags).stderr)
        self.predict(*flags)
        self.check((self.gamma_survival(d, [], 1, 1) for d in draws), "survival", row=2)
        self.assertIn("--by", self.cure("predict", "fit", "--history", "--by", "x", status=2).stderr)

    def test_mates_that_are_censored_as_in_bugs(self):
        data = {**self.DATA, "t": [t if e else "NA" for t, e in zip(self.DATA["time"], self.DATA["event"])],
                "over": [1 - event for event in self.DATA["event"]], "limit": [2] * 75}
        law = "t[i] ~ dexp(r * w[litter[i]] * exp(b * x[i]))"
        for times in law + "; over[i] ~ dinterval(t[i], limit[i])", law + " I(limit[i] * over[i], )":
            draws = self.run_script(f"for (i in 1:length(x)) {{ {times} }}\n" + self.PRIORS + self.GAMMA, trial=data)
            self.predict("--history", "--times", 1, "--what", "survival")
            for row in range(75):
                first = row - row % SIZE
                mates = self.rows(first, row) + self.rows(row + 1, first + SIZE)
                self.check((self.gamma_survival(d, mates, data["x"][row], 1) for d in draws), "survival", row=row + 1)

    def test_a_normal_effect_however_it_is_written(self):
        for effect in ("u[k] ~ dnorm(0, a); w[k] <- exp(u[k])", "z[k] ~ dnorm(0, 1); w[k] <- exp(z[k] / sqrt(a))",
                       "w[k] ~ dlnorm(0, a)"):
            draws = self.run_script(self.TIMES + self.PRIORS + f"for (k in 1:max(litter)) {{ {effect} }}",
                                    trial=self.DATA)

            def survival(draw, rows, x):
                events, exposure = self.totals(draw, rows)
                sd = 1 / sqrt(draw["a"])
                return on_grid(lambda z: exp(-draw["r"] * exp(draw["b"] * x + sd * z)),
                               lambda z: events * sd * z - exposure * exp(sd * z))
            self.predict("--history", "--times", 1, "--what", "survival")
            self.check((survival(d, self.rows(4, 6), 0) for d in draws), "survival", row=4)
            self.predict("--history", "--data", self.new_litter(), "--times", 1)
            self.check((survival(d, self.MATES, 1) for d in draws), "survival", row=2)
            self.check((survival(d, [], 1) for d in draws), "survival", row=5)

    def test_a_cure_probability_with_a_count_below_a_normal_effect(self):
        draws = self.run_script("""for (i in 1:length(x)) { N[i] ~ dpois(exp(b * x[i] + u[litter[i]]))
            Surv(time[i], event[i]) ~ dfirst(N[i], dexp(r)) }
            for (k in 1:max(litter)) { u[k] ~ dnorm(0, a) }\n""" + self.PRIORS, trial=self.DATA)
        self.predict("--history", "--data", self.new_litter(), "--what", "cure")

        def cure(d):
            sd = 1 / sqrt(d["a"])
            return on_grid(lambda z: exp(-exp(d["b"] + sd * z)),
                           lambda z: sum(event * sd * z + exp(d["b"] * x + sd * z) * expm1(-d["r"] * time)
                                         for x, time, event in self.MATES))
        self.check(map(cure, draws), "cure", row=2)

    def test_a_subjects_own_earlier_events(self):
        data = {"patient": self.DATA["litter"], "event": self.DATA["event"], "x": self.DATA["x"],
                "start": [sum(self.DATA["time"][k - k % SIZE:k]) for k in range(75)],
                "stop": [sum(self.DATA["time"][k - k % SIZE:k + 1]) for k in range(75)]}
        draws = self.run_script("""for (i in 1:length(x)) {
            Surv(start[i], stop[i], event[i], id = patient[i]) ~ dexp(r * w[patient[i]] * exp(b * x[i])) }
            for (k in 1:max(patient)) { w[k] ~ dgamma(a, a) }\n""" + self.PRIORS, trial=data)
        path = self.write_table("new.csv", patient=[70] * 3, start=[0, 0.5, 1], stop=[0.5, 1, "NA"],
                                event=[1, 1, "NA"], x=[0] * 3)
        done = self.cure("predict", "fit", "--history", "--data", path, "--given", 1.5, "--times", 2.5,
                         "--out", "a.csv")
        self.assertNotIn("no row has", done.stderr)
        self.answers = self.table("a.csv")
        self.check((self.gamma_survival(d, [(0, 1.5, 2)], 0, 1) for d in draws), "survival")

    def test_a_frailty_that_was_integrated_out_is_drawn_back_for_its_cluster(self):
        draws = self.run_script(self.TIMES + self.PRIORS + self.GAMMA, trial=self.DATA, draws=1000)
        rows = self.write_table("new.csv", litter=[2, 900], x=[1, 1])
        self.predict("--effects", "fitted", "--data", rows, "--times", 1, "--what", "survival", "--each-draw")
        values = [float(line["value"]) for line in self.answers]
        for power in 1, 2:  # the mean of S(1)^2 is that of S(2)
            gaps = [value ** power - self.gamma_survival(d, self.rows(3, 6), 1, power)
                    for value, d in zip(values, draws)]
            self.assertLess(abs(fmean(gaps)), 4 * sqrt(variance(gaps) / len(gaps)))
        for value, draw in zip(values[1000:], draws):
            self.assertAlmostEqual(value, self.gamma_survival(draw, [], 1, 1), 6)
        self.assertEqual(self.answers[0]["effects"], "fitted and new")
        self.predict("--effects", "fitted", "--each", "--times", 1, "--what", "survival", "--each-draw")
        self.assertEqual([float(line["value"]) for line in self.answers if line["row"] == "5"], values[:1000])

    def test_an_unseen_cluster_gets_a_new_effect_beside_the_fitted_ones(self):
        draws = self.run_script(self.TIMES + self.PRIORS + "for (k in 1:max(litter)) { w[k] ~ dlnorm(0, a) }",
                                "--monitor", "r,b,a,w", trial=self.DATA)
        rows = self.write_table("new.csv", litter=[*range(1, 26), 77], x=[0] * 26)
        self.predict("--effects", "fitted", "--data", rows, "--times", 1, "--what", "survival")
        self.check((exp(-d["r"] * d["w[1]"]) for d in draws), "survival", row=1)
        self.check((on_grid(lambda z: exp(-d["r"] * exp(z / sqrt(d["a"]))), lambda z: 0) for d in draws), "survival",
                   0.01, row=26)


def cohort(unit, size=40):
    rng = random.Random(6)
    subjects, visits = [], []
    for k in range(size):
        level, slope = rng.gauss(0, 1), rng.gauss(0.2, 0.2)
        time = min(rng.expovariate(0.2 * exp(level)), 5) + 0.01
        subjects.append((round(unit * time, 4), int(time < 5), k % 2))
        visits += [(k + 1, unit * year, round(level + slope * year + rng.gauss(0, 0.3), 3))
                   for year in range(int(time) + 1)]
    return dict(zip(("time", "event", "drug"), zip(*subjects))), dict(zip(("id", "visit", "y"), zip(*visits)))


class JointModel(HistoryTest):
    BODY = """for (i in 1:length(time)) { %s
          Surv(time[i], event[i]) ~ dgompertz(shape = g * b[i, 2], rate = exp(c + h * drug[i] + g * b[i, 1]) / unit) }
        for (k in 1:length(y)) { y[k] ~ dnorm(b[id[k], 1] + b[id[k], 2] * visit[k], sd = sigma) }
        c ~ dnorm(-1.5, 4); h ~ dnorm(0, 4); g ~ dnorm(1, 25); sigma ~ dunif(0.2, 0.5); s ~ dunif(0.7, 1.3)"""
    APART = "b[i, 1] ~ dnorm(0, sd = s); b[i, 2] ~ dnorm((0.2 + 0.1 * b[i, 1]) / unit, sd = 0.2 / unit)"
    SCALED = """u[i] ~ dnorm(0, 1); v[i] ~ dnorm(0, 1)
        b[i, 1] <- s * u[i]; b[i, 2] <- (0.2 + 0.1 * b[i, 1] + 0.2 * v[i]) / unit"""

    @staticmethod
    def survival(draw, visits, drug, given, year, points=70):
        grid = [NormalDist().inv_cdf(1e-7) * (1 - 2 * (k + 0.5) / points) for k in range(points)]
        later = earlier = 0
        for u in grid:
            for v in grid:
                level = draw["s"] * u
                slope = 0.2 + 0.1 * level + 0.2 * v
                misfit = sum((y - level - slope * when) ** 2 for when, y in visits) / draw["sigma"] ** 2
                weight = exp(-(u * u + v * v + misfit) / 2)
                scale = exp(draw["c"] + draw["h"] * drug + draw["g"] * level) / (draw["g"] * slope)
                later += weight * exp(-scale * expm1(draw["g"] * slope * year))
                earlier += weight * exp(-scale * expm1(draw["g"] * slope * given))
        return later / earlier

    def test_survival_given_the_visits_so_far(self):
        visits = [(0, -0.4), (1, 0.3), (2, 0.5)]
        for effects, unit in (self.APART, 365), (self.SCALED, 1):
            subjects, marker = cohort(unit)
            draws = self.run_script(self.BODY % effects, "--let", f"unit = {unit}", subjects=subjects, visits=marker,
                                    draws=4)
            new = ("--data", self.write_table("new.csv", drug=[0, 1]), "--data",
                   self.write_table("so_far.csv", id=[2] * 3, visit=[unit * v[0] for v in visits],
                                    y=[v[1] for v in visits]))
            times = "--given", 2 * unit, "--times", 4 * unit, "--what", "survival"
            self.predict("--history", *new, *times)
            self.check((self.survival(d, visits, 1, 2, 4) for d in draws), "survival", 1e-5, row=2)
            self.check((self.survival(d, [], 0, 2, 4) for d in draws), "survival", 1e-3, row=1)

            self.predict("--history", *times)
            own = [(when / unit, y) for who, when, y in zip(*marker.values()) if who == 3]
            self.check((self.survival(d, own, 0, 2, 4) for d in draws), "survival", 1e-4, row=3)

            self.assertIn("--history", self.cure("predict", "fit", *new, *times).stderr)
            self.predict(*new[:2], *times)
            self.check((self.survival(d, [], 1, 2, 4) for d in draws), "survival", 0.06, row=2)
