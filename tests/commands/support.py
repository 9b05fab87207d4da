"""What the tests of the command share. Tests run side by side, so none changes the process's folder or environment."""
import csv
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CURE = os.environ.get("CURE", str(ROOT / "build" / "cure"))


class CommandTest(unittest.TestCase):
    """Each test works in a folder of its own, self.folder."""

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return name

    def write_table(self, name, **columns):
        rows = [columns.keys(), *zip(*columns.values())]
        return self.write(name, "".join(",".join(map(str, row)) + "\n" for row in rows))

    def call(self, *words, status=0, **environment):
        done = subprocess.run([*map(str, words)], cwd=self.folder, capture_output=True, text=True, errors="replace",
                              env={**os.environ, **environment})
        self.assertEqual(done.returncode, status, f"{words}\n{done.stdout}{done.stderr}")
        return done

    def cure(self, *words, status=0, **environment):
        return self.call(CURE, *words, status=status, **environment)

    def fit(self, script, data=None, *flags, out="fit"):
        """Runs a script given as text, on data given as a dictionary, and returns the summary."""
        files = ["--data", self.write("data.json", json.dumps(data))] if data else []
        self.cure("run", self.write("model.cure", script), *files, "--out", out, "--force", *flags)
        return self.summary(out)

    def table(self, path):
        with open(self.folder / path, newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def summary(self, out="fit"):
        return {row["variable"]: {key: number_or_text(cell) for key, cell in row.items()}
                for row in self.table(f"{out}/summary.csv")}

    def record(self, out="fit"):
        return json.loads((self.folder / out / "fit.json").read_text(encoding="utf-8"))

    def warning_kinds(self, out="fit"):
        return {warning["kind"] for warning in self.record(out)["warnings"]}

    def assert_mean(self, row, expected):
        """Within 4.5 Monte Carlo standard errors, of a chain that mixes well enough for that to mean something."""
        self.assertGreater(row["ess_bulk"], 200, row)
        self.assertLess(abs(row["mean"] - expected), 4.5 * row["mcse"], f"{row} should have mean {expected}")


def number_or_text(cell):
    try:
        return float(cell or "nan")
    except ValueError:
        return cell
