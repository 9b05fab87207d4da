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


def place_of(path):
    return next(place for folder, place in PLACES.items() if path.startswith(folder + "/"))


def sources(*layers):
    return {str(file.relative_to(ROOT)): file.read_text(encoding="utf-8")
            for layer in layers for file in (ROOT / layer).rglob("*") if file.is_file()}


def includes(*layers):
    return [(file, header) for file, text in sources(*layers).items()
            for header in re.findall(r'^#include "(.+)"', text, re.M)]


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
