"""libcure, as a program in C sees it. tests/library/host.c holds the trials."""
import re
import shutil
from pathlib import Path

from support import CURE, ROOT, CommandTest

BUILD = Path(CURE).parent


class Library(CommandTest):
    def trial(self, name, **environment):
        done = self.call(BUILD / "library-host", name, TMPDIR=str(self.folder), **environment)
        self.assertEqual(done.stdout + done.stderr, "")
        self.assertEqual(list(self.folder.glob("cure-??????")), [])

    def test_a_thousand_fits_and_faults_leak_no_memory_file_or_thread(self):
        self.trial("fit-and-fail")

    def test_two_threads_each_get_the_draws_that_they_would_alone(self):
        self.trial("two-threads")

    def test_progress_and_cancel_come_on_the_callers_thread(self):
        self.trial("cancel")

    def test_a_diagnostic_has_its_place(self):
        self.trial("diagnose")

    def test_data_in_memory_give_the_conjugate_posterior_in_a_locale_with_commas(self):
        self.call(shutil.which("localedef"), "-i", "de_DE", "-f", "ISO-8859-1", self.folder / "german")
        self.trial("give-data", LOCPATH=str(self.folder), LC_ALL="german")

    def test_only_the_headers_names_are_exported(self):
        declared = set(re.findall(r"\b(cure_\w+)\(", (ROOT / "include/cure.h").read_text()))
        declared = {name for name in declared if not name.endswith("_callback")}
        for library, flag, more in ("libcure.so", "-D", set()), ("libcure.a", "-g", {"cure_sampler_main"}):
            listed = self.call("nm", flag, "--defined-only", BUILD / library).stdout
            self.assertEqual(set(re.findall(r"^\w+ \w (\S+)", listed, re.M)), declared | more)

    def test_it_calls_nothing_that_prints_exits_forks_or_takes_a_signal(self):
        used = set(re.findall(r"U (\w+)", self.call("nm", "-D", BUILD / "libcure.so").stdout))
        self.assertIn("pthread_create", used)
        self.assertEqual(used & {"exit", "_exit", "_Exit", "fork", "signal", "sigaction", "printf", "puts", "putchar",
                                 "stderr", "setlocale", "chdir"}, set())
