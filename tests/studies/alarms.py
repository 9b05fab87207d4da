"""How often do the checks against the data fire? usage: alarms.py [--replicates N] [SCRIPT...]

Simulates trials from standard scripts and fits each by its own script. With enough follow-up both warnings should be
rare. With follow-up that ends while the curve is falling, short_follow_up should be the rule. $CURE names the command.
"""
import argparse
import concurrent.futures
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROWS = (100, 300, 1000)  # the replicates take these in turn
# The times of the uncured have a median of about 0.7, and 99% of them are below 5.
ENOUGH, TOO_SHORT = "dunif(3, 10)", "dunif(0.6, 1)"
MOST_FALSE = 0.05

DESIGN = ["X = design(arm)"]
WEIBULL = ["beta = c(0, -0.5)", "shape = 1.2", "lambda = 0"]
PIECES = ["beta = c(0, -0.5)", "rate = c(0.8, 1.2, 1)"]
# script: lets, true values, and whether it has a cure fraction
SCRIPTS = {
    "weibull": (DESIGN, WEIBULL[:2], False),
    "cox": (["X = contrasts(arm)", "cut = c(0.3, 0.6)"], ["beta = -0.5", PIECES[1]], False),
    "gamma_frailty": ([*DESIGN, "cluster = ceiling(1:length(arm) / 4)"], [*WEIBULL[:2], "variance = 1"], False),
    "lognormal_frailty": ([*DESIGN, "cluster = ceiling(1:length(arm) / 4)"], [*WEIBULL[:2], "sigma = 1"], False),
    "promotion": (DESIGN, WEIBULL, True),
    "mixture_cure": (DESIGN, WEIBULL, True),
    "cis": ([*DESIGN, "cut = c(0.3, 0.6)"], PIECES, True),
    "mspline_cure": ([*DESIGN, "knots = c(0, 0.5, 3)"], [WEIBULL[0], "weight = c(0.1, 0.75, 0.75, 0.75, 0.65)"], True),
    "parametric": ([*DESIGN, 'lifetime = "lognormal"', 'cure = "mixture"', "time_scale = 1"],
                   ["beta = c(-0.4, 0)", "sdlog = 0.8", "alpha = c(0, -0.5)"], True),
    "royston_parmar": ([*DESIGN, "knots = c(0.05, 0.7, 4)"], [WEIBULL[0], "gamma = c(1.4, 0.02)"], False),
    "bivariate_geometric": (DESIGN, ["beta = cbind(c(0, -0.5), c(0.5, 0))", *WEIBULL[1:]], True),
}


def cure(*words: str) -> None:
    subprocess.run([os.environ.get("CURE", "cure"), *words], check=True, capture_output=True)


def warnings_of(script: str, follow_up: str, seed: int) -> set[str]:
    lets, truth, _ = SCRIPTS[script]
    given = [word for let in lets for word in ("--let", let)]
    with tempfile.TemporaryDirectory() as folder:
        data = f"{folder}/trial.R"
        cure("simulate", script, "--rows", str(ROWS[seed % len(ROWS)]), "--column", "arm ~ dbern(0.5)", *given,
             *(word for value in truth for word in ("--set", value)), "--censor", follow_up, "--seed", str(seed),
             "--out", data)
        # The spline's knots are its default ones, as a user's would be.
        cure("run", script, "--data", data, *(given[:2] if script == "mspline_cure" else given), "--chains", "2",
             "--draws", "500", "--threads", "1", "--out", f"{folder}/fit")
        record = json.loads(Path(folder, "fit", "fit.json").read_text(encoding="utf-8"))
    return {warning["kind"] for warning in record["warnings"]}


def share_with(kind: str, fits: list[set[str]]) -> float:
    return sum(kind in kinds for kinds in fits) / len(fits)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scripts", nargs="*", default=list(SCRIPTS))
    parser.add_argument("--replicates", type=int, default=100)
    options = parser.parse_args()
    worst = 0.0
    print(f"{'':20} {'enough follow-up':^24} {'too short':^16}")
    print(f"{'script':20} {'misfit':>7} {'short_follow_up':>16} {'short_follow_up':>16}")
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        for script in options.scripts:
            count, fewer = options.replicates, options.replicates // 5 if SCRIPTS[script][2] else 0
            sound = list(pool.map(warnings_of, [script] * count, [ENOUGH] * count, range(count)))
            short = list(pool.map(warnings_of, [script] * fewer, [TOO_SHORT] * fewer, range(fewer)))
            false = [share_with(kind, sound) for kind in ("misfit", "short_follow_up")]
            found = f"{share_with('short_follow_up', short):.0%}" if short else ""
            print(f"{script:20} {false[0]:7.0%} {false[1]:16.0%} {found:>16}", flush=True)
            worst = max(worst, *false)
    return int(worst > MOST_FALSE)


if __name__ == "__main__":
    sys.exit(main())
