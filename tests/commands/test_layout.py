"""The includes run one way, as docs/architecture.md says."""
import re
import unittest

from support import ROOT

# A folder may include those before it. Those that share a place call each other: a lifetime that a script defines is
# a distribution of the library, and is traced by the model.
ORDER = [
    "base", "data", "grammar",
    "runtime/math", "runtime/engine", "runtime/quadrature",
    "runtime/diagnostics", "runtime/output", "runtime/samplers", "runtime/block",
    "runtime/search", "runtime/evidence", "runtime/chains",
    "compiler/expr", "compiler/library compiler/model", "compiler/integrate", "compiler/lower", "compiler/plan",
    "compiler/emit",
    "analysis/job", "analysis/results", "analysis/advice", "analysis/explain", "analysis/report",
    "analysis/simulate", "analysis/fit", "analysis/batch", "analysis/predict",
    "include", "api", "cli",
]
PLACES = {folder: place for place, folders in enumerate(ORDER) for folder in folders.split()}
LAYERS = {folder.split("/")[0] for folder in PLACES}

FOR_A_SYSTEM = ("base/posix/", "base/windows/", "cli/posix.c", "cli/windows.c")
# Headers of standard C that need no system, and of libraries. On Windows, musl supplies regex and fnmatch.
ANYWHERE = """assert ctype errno fenv float inttypes limits math stdalign stdarg stdatomic stdbool stddef stdint stdio
    stdlib string Rmath jansson zlib bzlib lzma zip expat readstat regex fnmatch""".split()
NOT_PORTABLE = {
    "fopen|rename|remove|tmpfile|system|json_load_file|json_dump_file": "base/file.h",
    "qsort|qsort_r": "order_items",
    "strchrnul": "text_find_or_end",
    "strtol|strtoul|atol": "strtoll",
    r"memrchr|mempcpy|strndup|asprintf|getline|fmemopen|open_memstream|exp10|sincos|\w+_unlocked": "standard C",
}


def place_of(path):
    return next(place for folder, place in PLACES.items() if path.startswith(folder + "/"))


def sources(*layers):
    return {str(file.relative_to(ROOT)): file.read_text(encoding="utf-8")
            for layer in layers for file in (ROOT / layer).rglob("*") if file.is_file()}


def includes(*layers):
    return [(file, header) for file, text in sources(*layers).items()
            for header in re.findall(r'^#include "(.+)"', text, re.M)]


def portable_code():
    """The sources that every system shares, without their strings and comments."""
    return {file: re.sub(r""" '(\\.|[^'\\])' | "(\\.|[^"\\\n])*" | //.* """, "", text, flags=re.X)
            for file, text in sources(*LAYERS).items() if not file.startswith(FOR_A_SYSTEM)}


class Layout(unittest.TestCase):
    def test_no_folder_includes_a_later_one(self):
        found = includes(*LAYERS)
        self.assertGreater(len(found), 500)
        self.assertEqual([(file, header) for file, header in found if place_of(header) > place_of(file)], [])

    def test_the_command_sees_only_the_public_header(self):
        self.assertEqual({header for _, header in includes("cli") if not header.startswith("cli/")}, {"include/cure.h"})

    def test_only_the_heap_allocates(self):
        self.assertEqual([file for file, text in sources(*LAYERS).items()
                          if re.search(r"(?<![\w.>])(malloc|calloc|realloc|strdup|free)\(", text)], ["base/heap.c"])

    def test_only_the_files_for_a_system_include_its_headers(self):
        found = {(file, header) for file, text in sources(*LAYERS).items()
                 for header in re.findall(r"^\s*#\s*include <(.+)\.h>", text, re.M)
                 if header not in ANYWHERE and not header.startswith("gsl/")}
        self.assertIn(("base/posix/file.c", "unistd"), found)
        self.assertEqual({pair for pair in found if not pair[0].startswith(FOR_A_SYSTEM)},
                         {("base/thread.h", "pthread"), ("base/call.c", "setjmp")})

    def test_nothing_else_calls_what_differs_between_systems(self):
        self.assertEqual([(file, name, instead) for file, code in portable_code().items()
                          for names, instead in NOT_PORTABLE.items()
                          for name in re.findall(rf"(?<![\w.>])({names})\(", code)], [])

    def test_no_number_is_a_long(self):
        """A long has 32 bits on Windows and in a browser, so use int64_t. GSL and ReadStat each ask for one."""
        pattern = r"(?<!long )\blong\b(?! long| double)|\b\d+U?L\b|\batomic_u?long\b|\bU?LONG_M"
        self.assertEqual(sorted(file for file, code in portable_code().items() for _ in re.findall(pattern, code)),
                         ["base/seed.c", "data/statistical.c"])
