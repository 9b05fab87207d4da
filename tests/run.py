"""Runs every test: run.py BUILD [PART OF A NAME...]. The last line counts them."""
import concurrent.futures
import os
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def flatten(suite):
    for test in suite:
        yield from flatten(test) if isinstance(test, unittest.TestSuite) else [test]


def run_unit(program, name):
    done = subprocess.run([program, "--exactly", name], cwd=ROOT, capture_output=True, text=True)
    return done.stdout + done.stderr if done.returncode else None


def run_case(test):
    result = unittest.TestResult()
    test.run(result)
    faults = [text for _, text in result.errors + result.failures] + [f"skipped: {why}" for _, why in result.skipped]
    return "\n".join(faults) or None


def timed(job):
    start = time.monotonic()
    return job[1](*job[2:]), time.monotonic() - start


def run_jobs(jobs):
    """Each job is a name, a function and its arguments. Returns whether anything failed."""
    failed = 0
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        for job, (fault, seconds) in zip(jobs, pool.map(timed, jobs)):
            failed += fault is not None
            if fault is not None or seconds > 10:
                verdict = "slow" if fault is None else "FAIL"
                print(f"{verdict} {job[0]} ({seconds:.0f} s)\n{fault or ''}".strip(), flush=True)
    print(f"{len(jobs) - failed} passed, {failed} failed")
    return failed or not jobs


def main(build, wanted):
    with tempfile.TemporaryDirectory() as cache:
        os.environ.update(CURE=str(build / "cure"), CURE_CACHE=cache)
        program = build / "unit-tests"
        names = subprocess.run([program, "--list"], check=True, capture_output=True, text=True).stdout.split()
        cases = flatten(unittest.defaultTestLoader.discover(ROOT / "tests" / "commands"))
        jobs = [(test.id(), run_case, test) for test in cases] + [(name, run_unit, program, name) for name in names]
        return run_jobs([job for job in jobs if not wanted or any(part in job[0] for part in wanted)])


if __name__ == "__main__":
    sys.exit(1 if main(Path(sys.argv[1]).resolve(), sys.argv[2:]) else 0)
