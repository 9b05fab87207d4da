"""Installation, the manual page, bash completion, and the check for missing packages."""
import os
import re
import shutil
from pathlib import Path

from support import CURE, ROOT, CommandTest

COMPLETE = """source "$1"; shift
COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
_cure "$1" "${@: -1}" "${@: -2:1}"
printf '%s\\n' "${COMPREPLY[@]}"
"""


class Install(CommandTest):
    def make(self, *words, **options):
        build = os.path.relpath(Path(CURE).parent, ROOT)
        return self.call(shutil.which("make"), "-s", "-C", ROOT, f"BUILD={build}", *words, MAKEFLAGS="", **options)

    def helps(self):
        """Each command's help, by its name."""
        names = re.findall(r"^  ([a-z]+) ", self.cure("--help").stdout, re.M)
        self.assertLessEqual({"run", "build", "check", "list", "show"}, set(names))
        return {name: self.cure(name, "--help").stdout for name in names}

    def complete(self, *words):
        return self.call("bash", "-c", COMPLETE, "-", ROOT / "packaging/completion.bash", CURE, *words).stdout.split()

    def test_an_installation_works_wherever_it_is_moved_and_uninstalls(self):
        stage = self.folder / "a stage"
        places = [f"DESTDIR={stage}", "PREFIX=/opt/c"]
        self.make("-o", "all", "-o", os.path.relpath(CURE, ROOT), "install", *places)
        moved = shutil.copytree(stage / "opt/c", self.folder / "moved")
        self.make("uninstall", *places)
        self.assertEqual([path for path in stage.rglob("*") if not path.is_dir()], [])

        for name in "cure/stdlib/weibull.cure", "doc/cure/docs/install.md", "man/man1/cure.1":
            self.assertGreater((moved / "share" / name).stat().st_size, 100)
        self.assertTrue(os.access(moved / "share/cure/examples/promotion.sh", os.X_OK))
        (self.folder / "link").symlink_to(moved / "bin/cure")
        data = ["--data", moved / "share/cure/examples/data/kidney.csv", "--draws", 100]
        self.call("./link", "run", "weibull", *data, "--out", "run")
        self.call("./link", "build", "weibull", "-o", "sampler")
        self.call("./sampler", *data, "--out", "built")
        self.assertEqual(self.table("run/chain-1.csv"), self.table("built/chain-1.csv"))

    def test_the_librarys_example_builds_against_an_installation(self):
        prefix = self.folder / "prefix"
        self.make("-o", "all", "-o", os.path.relpath(CURE, ROOT), "install", f"PREFIX={prefix}")
        found = {"PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig"), "LD_LIBRARY_PATH": str(prefix / "lib")}
        flags = self.call("pkg-config", "--cflags", "--libs", "cure", **found).stdout.split()
        sanitized = ["-fsanitize=address"] if "libasan" in self.call("ldd", CURE).stdout else []
        source = prefix / "share/cure/examples/library/fit.c"
        self.call("cc", "-Wall", "-Wextra", "-Werror", *sanitized, source, *flags, "-o", "example")
        said = self.call("./example", **found).stdout
        shape, rate = 1 + 9, 10 + 359  # the posterior is a gamma
        self.assertAlmostEqual(float(re.search(r"rate: mean (\S+),", said)[1]), shape / rate, delta=0.0005)
        survival = float(re.search(r"^survival,.*,20,,([^,]+)", said, re.M)[1])
        self.assertAlmostEqual(survival, (rate / (rate + 20)) ** shape, delta=0.015)

    def test_the_manual_has_every_command_and_flag(self):
        page = self.call(ROOT / "packaging/manual.sh", CURE).stdout.replace("\\-", "-").replace("\\(aq", "'")
        sections = {text.split()[1].strip('"'): text for text in page.split('.SS "')[1:]}
        for name, text in self.helps().items():
            flags = re.findall(r"^  (-.*)", text, re.M)
            entries = re.findall(r"^\\fB(-.*)\\fR\n(.*)", sections[name], re.M)
            self.assertEqual([" ".join(entry).split() for entry in entries], [line.split() for line in flags])

    def test_completion_offers_every_command_flag_and_method(self):
        helps = self.helps()
        self.assertEqual(self.complete(""), [*helps, "--help", "--version"])
        for name, text in helps.items():
            self.assertEqual(self.complete(name, "-"), [*re.findall(r"^  (-\S+)", text, re.M), "--help"])
        methods = re.search(r"--method NAME +(.*)", helps["run"])[1].replace(" (the default)", "")
        self.assertEqual(self.complete("run", "--method", ""), re.split(", | or ", methods))

    def test_completion_offers_models_and_files_where_they_fit(self):
        self.write("promising.cure", "")
        (self.folder / "prior-fit").mkdir()
        self.assertEqual(set(self.complete("run", "prom")), {"promotion", "promising.cure"})
        self.assertEqual(self.complete("run", "--data", "prom"), ["promising.cure"])
        self.assertEqual(self.complete("run", "--out", "pr"), ["prior-fit"])
        self.assertEqual(self.complete("run", "--seed", ""), [])
        self.assertEqual(self.complete("show", "prom"), ["promotion"])

    def test_plain_make_names_a_missing_package_and_installs_nothing(self):
        tools = self.folder / "tools"
        tools.mkdir()
        for name in "cc", "cat", "find", "sort", "mkdir", "touch", "id", "env", "bison":
            (tools / name).symlink_to(shutil.which(name))
        for name in "apt-get", "sudo":
            self.write(f"tools/{name}", f"#!/bin/sh\ntouch {self.folder}/installed\n")
            (tools / name).chmod(0o755)
        said = self.make(f"BUILD={self.folder}/build", status=2, PATH=str(tools)).stderr
        self.assertIn("Missing packages: re2c \n", said)
        self.assertFalse((self.folder / "installed").exists())
