"""Runs tests on a build for another platform: emulate.py windows|arm BUILD [more | PART OF A NAME...]

The tests in this folder compare that build with the one for Linux. Those of tests/commands and tests/unit run as they
are. With no names, a quick set runs; `more` is a larger one for Windows.
"""
import contextlib
import os
import shlex
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE.parent), str(HERE.parent / "commands")]
import run as suite  # noqa: E402

WINE = Path("/usr/lib/wine")
QUICK = {
    "windows": ["test_as_on_linux", "test_windows.Windows", "unit.", "test_old_fits", "test_cells_of_every_type",
                "test_each_compression", "Resuming.test_a_finished_fit", "test_an_exchange_that_was_killed",
                "test_a_long_chain_of_nodes", "test_a_small_seed_keeps"],
    "arm": ["test_as_on_linux", "unit.number_", "unit.order_", "unit.data_", "test_format_1_predicts",
            "test_cells_of_every_type"],
}
MORE = """test_windows test_calibrate. test_compare. test_data_formats. test_data_meanings. test_data_rows.
    test_dialects. test_explain. test_habits. test_jags_language test_limits. test_newcomers. test_predict.
    test_process. test_rejected. test_report. test_simulate. test_source_text.""".split()
# What those hold that Windows cannot do.
NEED_LINUX = {
    "SAS's files": """TransportTest test_dates_in_a_script test_every_format_subtracts test_new_rows_may_have_their
        DatesTest.test_simulation test_two_files_with_different test_what_worked_on_a_column test_a_sas_format""",
    "a C compiler": """test_a_built_sampler test_a_sampler_ test_limits.Cache test_a_damaged_entry_of_the_cache
        test_two_runs_share_an_empty_cache""",
    "limits set by ulimit": """test_a_limit_on_ test_links_and_modes test_a_report_that_cannot test_output_that_is_cut
        test_true_values_that_are_lost Replacing.test_a_""",
    "Unix's modes, signals and names": """test_private_files test_a_signal_that_came_ignored test_odd_names_and_paths
        test_nothing_meant_for_a_closed_stream""",
}


@contextlib.contextmanager
def wine(build):
    """Wine's server is kept running meanwhile, since it takes seconds to start."""
    os.environ.update(WINEPREFIX=str(build / "wine"), WINEDEBUG="-all", LC_ALL="C.UTF-8",
                      WINEDLLOVERRIDES="mscoree,mshtml,winemenubuilder.exe=")
    (build / "wine").mkdir(exist_ok=True)
    quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    subprocess.run([WINE / "wineserver64", "--persistent"], **quiet)
    try:
        subprocess.run([WINE / "wine64", build / "windows" / "cure.exe", "--version"], check=True, **quiet)
        yield [WINE / "wine64"], ".exe"
    finally:
        subprocess.run([WINE / "wineserver64", "--kill"], **quiet)


@contextlib.contextmanager
def qemu(_):
    os.environ.update(CURE_CC="aarch64-linux-gnu-gcc")
    yield ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"], ""


def launcher(path, words):
    path.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, words))} "$@"\n')
    path.chmod(0o755)
    return path


def main(platform, build, wanted):
    with tempfile.TemporaryDirectory() as scratch, {"windows": wine, "arm": qemu}[platform](build) as (words, ending):
        cure, units = (launcher(Path(scratch) / name, [*words, build / platform / (name + ending)])
                       for name in ("cure", "unit-tests"))
        os.environ.update(CURE=str(cure), CURE_CACHE=f"{scratch}/cache", CURE_FOR_LINUX=str(build / "cure"))
        cases = [test for folder in (HERE, HERE.parent / "commands")
                 for test in suite.flatten(unittest.TestLoader().discover(folder))]
        names = subprocess.run([units, "--list"], check=True, capture_output=True, text=True).stdout.split()
        jobs = [(test.id(), suite.run_case, test) for test in cases]
        jobs += [(f"unit.{name}", suite.run_unit, units, name) for name in names]
        if wanted == ["more"] and platform == "windows":
            jobs = [job for job in jobs if not any(part in job[0] for part in " ".join(NEED_LINUX.values()).split())]
            wanted = QUICK[platform] + MORE
        wanted = wanted or QUICK[platform]
        unknown = [part for part in wanted if not any(part in job[0] for job in jobs)]
        if unknown:
            sys.exit(f"no test is named {unknown}")
        return suite.run_jobs([job for job in jobs if any(part in job[0] for part in wanted)])


if __name__ == "__main__":
    sys.exit(1 if main(sys.argv[1], Path(sys.argv[2]).resolve(), sys.argv[3:]) else 0)
