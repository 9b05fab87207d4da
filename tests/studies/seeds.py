"""Does every seed give the right posterior? usage: seeds.py [--seeds N] [SCRIPT...]

Fits each standard script with time in days, months and years and with raw and centred covariates, at many seeds. Each
fit must cover the mass that the best of them does, and that a search twenty times as long finds.
$CURE names the command.
"""
import argparse
import concurrent.futures
import itertools
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "examples" / "data"
UNITS = {"days": 365.25, "months": 12.0, "years": 1.0}
# The search grows with the number of chains. These hardly sample, but the fit records the mass that the search found.
LONG_SEARCH = ["--chains", "80", "--method", "nuts", "--warmup", "0", "--draws", "1", "--seed", "1000"]
SAMPLER_WARNINGS = {"convergence", "missed_mode", "low_ess", "divergences"}
# A missed mode with a quarter of the mass changes the log evidence by 0.3. A false mode changes both by far more.
EVIDENCE_TOLERANCE, DEVIANCE_TOLERANCE = 0.3, 2.0

PAIRS = ("retinopathy.csv", "cbind(time1, time2)", "adult", ["event = cbind(event1, event2)", "X = design({})"])
SINGLE = ("melanoma.csv", "time", "ulcer age thickness")
GROUPS = ["X = contrasts({})", "Z = design({})", "J = 3"]
# script: its data, times, covariates and other lets
SCRIPTS: dict[str, tuple[str, str, str, list[str]]] = {
    **{name: (*SINGLE, ["X = design({})"]) for name in (
        "weibull", "weibull_mixture", "mixture_cure", "mspline_cure", "promotion", "negative_binomial",
        "last_activation", "cis", "lacr")},
    "parametric": (*SINGLE, ["X = design({})", 'lifetime = "gengamma"']),
    "royston_parmar": (*SINGLE, ["X = design({})", "k = 2"]),
    "cox": (*SINGLE, ["X = contrasts({})"]),
    "phph": (*SINGLE, ["X = design({})", "Z = contrasts({})"]),
    "boxcox": (*SINGLE, ["Z = contrasts({})", "gamma = 0.25", "J = 3"]),
    "cure_marker": ("melanoma.csv", "time", "ulcer age", [*GROUPS, "G = 2"]),
    "cure_marker_jump": ("melanoma.csv", "time", "ulcer age", [*GROUPS, "prior_cure = rbind(c(0.5, NA), c(0.9, 0.3))"]),
    **{name: ("kidney.csv", "time", "female age", ["X = design({})", "cluster = patient"]) for name in (
        "gamma_frailty", "lognormal_frailty", "frailty_cure")},
    **{name: PAIRS for name in (
        "multivariate_poisson", "bivariate_bernoulli", "bivariate_geometric", "fgm_copula")},
    "stable_frailty": (*PAIRS[:3], [*PAIRS[3], "beta_sd = 100"]),  # with the flat prior there is no posterior to find
}


@dataclass
class Fit:
    evidence: float
    least_evidence: float  # by the search, or by the draws with three standard errors taken off
    deviance: float
    is_warned: bool


def flags_of(script: str, unit: str, is_centred: bool) -> list[str]:
    data, time, names, lets = SCRIPTS[script]
    covariates = ", ".join(f"{name} - mean({name})" if is_centred else name for name in names.split())
    lets = [f"time = {time} * {UNITS[unit]}", *(let.format(covariates) for let in lets)]
    return [script, "--data", str(DATA / data), *(word for let in lets for word in ("--let", let))]


def number(value: float | None) -> float:
    return math.nan if value is None else value


def fit(flags: list[str]) -> Fit:
    with tempfile.TemporaryDirectory() as folder:
        command = [os.environ.get("CURE", "cure"), "run", *flags, "--threads", "1", "--out", f"{folder}/fit"]
        subprocess.run(command, check=True, capture_output=True)
        record = json.loads(Path(folder, "fit", "fit.json").read_text(encoding="utf-8"))
    evidence, error, deviance = (number(record["criteria"][key])
                                 for key in ("log_evidence", "log_evidence_se", "mean_deviance"))
    bounds = number(record["least_log_evidence"]), evidence - 3 * error
    return Fit(evidence, max((bound for bound in bounds if math.isfinite(bound)), default=-math.inf), deviance,
               any(warning["kind"] in SAMPLER_WARNINGS for warning in record["warnings"]))


def judge(fits: list[Fit], search: Fit) -> list[bool]:
    best = max(each.least_evidence for each in [search, *fits])
    covers = [each.evidence > best - EVIDENCE_TOLERANCE for each in fits]
    usual = statistics.median([each.deviance for each, ok in zip(fits, covers) if ok] or [math.nan])
    return [ok and abs(each.deviance - usual) < DEVIANCE_TOLERANCE for each, ok in zip(fits, covers)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scripts", nargs="*", default=list(SCRIPTS))
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    runs = wrong = silent = 0
    print(f"{'script':22} {'runs':>5} {'wrong':>6} {'silently':>9} {'right but warned':>17}")
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        for script in options.scripts:
            verdicts = []
            for unit, is_centred in itertools.product(UNITS, (False, True)):
                flags = flags_of(script, unit, is_centred)
                seeds = [["--seed", str(seed)] for seed in range(1, options.seeds + 1)]
                search, *fits = pool.map(fit, [flags + more for more in [LONG_SEARCH, *seeds]])
                for seed, (own, is_right) in enumerate(zip(fits, judge(fits, search)), 1):
                    verdicts.append((is_right, own.is_warned))
                    if not is_right:
                        print(f"  {unit}, {'centred' if is_centred else 'raw'}, seed {seed}: {own}")
            own_wrong, own_silent = sum(not right for right, _ in verdicts), verdicts.count((False, False))
            print(f"{script:22} {len(verdicts):5} {own_wrong:6} {own_silent:9} {verdicts.count((True, True)):17}",
                  flush=True)
            runs, wrong, silent = runs + len(verdicts), wrong + own_wrong, silent + own_silent
    print(f"{runs - wrong} of {runs} runs are right; {silent} are wrong with no warning")
    return int(silent > 0 or wrong > runs / 100)


if __name__ == "__main__":
    sys.exit(main())
