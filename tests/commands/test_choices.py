"""Inputs that are one of a few words, and the `if` and switch() that read them."""
import json

from support import CommandTest

# Three events in a total time of 6, so a gamma(a, b) prior gives a posterior mean of (a + 3) / (b + 6).
DATA = {"time": [1, 2, 3], "event": [1, 1, 1]}
SCRIPT = """input {
  time[n]  event[n]
  prior = one_of("weak", "high", "low")
  weight = 10
  events = ifelse(prior == "high", 3, 1) * weight
}
data { if (prior != "weak") exposure <- 2 * weight }
model {
  for (i in 1:n) { Surv(time[i], event[i]) ~ dexp(rate) }
  if (prior %in% c("high", "low")) {
    rate ~ switch(prior, high = dgamma(events, exposure), dgamma(events, rate = switch(prior, low = 3, 0) * exposure))
  } else rate ~ dgamma(1, 1)
}"""


class ChoicesTest(CommandTest):
    def test_a_let_picks_the_branch_and_the_first_word_is_the_default(self):
        for lets, mean in (([], 4 / 7), (['prior = "high"'], 33 / 26), (["prior = low"], 13 / 66),
                           (['prior = "low"', 'other = "high"', "prior = other", "weight = 1"], 6 / 8)):
            summary = self.fit(SCRIPT, DATA, *[word for let in lets for word in ("--let", let)])
            self.assert_mean(summary["rate"], mean)
            self.assertNotIn("unused_data", self.warning_kinds())

    def test_what_has_no_effect_is_warned_of(self):
        for data, flags, words in (({**DATA, "prior": 2}, [], "'prior' is a choice, which only a let can make"),
                                   (DATA, ["--let", "weight = 5"], "'weight' has no effect on this fit"),
                                   (DATA, ["--let", 'priors = "low"'], "did you mean 'prior'?")):
            self.assert_mean(self.fit(SCRIPT, data, *flags)["rate"], 4 / 7)
            self.assertIn(words, json.dumps(self.record()["warnings"]))

    def test_a_column_with_the_name_of_a_choice_is_left_alone(self):
        self.write_table("trial.csv", **DATA, prior=["low", "high", "low"])
        self.cure("run", self.write("model.cure", SCRIPT), "--data", "trial.csv", "--out", "fit")
        self.assert_mean(self.summary()["rate"], 4 / 7)

    def test_a_grid_takes_every_word(self):
        self.write_table("trial.csv", **DATA)
        self.cure("run", self.write("model.cure", SCRIPT), "--data", "trial.csv", "--grid", "prior", "--out", "grid")
        self.assertEqual(sorted(row["fit"] for row in self.table("grid/comparison.csv")),
                         ['fit-1: prior = "weak"', 'fit-2: prior = "high"', 'fit-3: prior = "low"'])
        self.assert_mean(self.summary("grid/fit-3")["rate"], 13 / 66)

    def test_if_and_else_can_still_name_nodes(self):
        self.assert_mean(self.fit("model { if ~ dexp(1)\n else ~ dnorm(if + 1, 1) }")["else"], 2)
