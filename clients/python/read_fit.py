#!/usr/bin/env python3
"""Reads a fit with Python's standard library, and prints exp() of each labelled coefficient with its 95% interval.

usage: read_fit.py FIT
"""
import csv
import json
import math
import statistics
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass
class Fit:
    draws: dict[str, list[list[float]]]  # draws[name][chain][iteration]; NaN where an element does not exist
    summary: dict[str, dict[str, str]]  # summary[name][column]
    record: dict[str, Any]  # fit.json: the settings, criteria and warnings

    def pooled(self, name: str) -> list[float]:
        return [draw for chain in self.draws[name] for draw in chain if not math.isnan(draw)]


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def read_fit(folder: Path) -> Fit:
    record = json.loads((folder / "fit.json").read_text(encoding="utf-8"))
    chains = [read_table(folder / f"chain-{k + 1}.csv") for k in range(record["settings"]["chains"])]
    draws = {name: [[math.nan if row[name] == "NA" else float(row[name]) for row in chain] for chain in chains]
             for name in record["columns"]}
    return Fit(draws, {row["variable"]: row for row in read_table(folder / "summary.csv")}, record)


def print_ratios(fit: Fit) -> None:
    for name in fit.draws:
        label = fit.summary[name]["label"]
        if label:
            points = statistics.quantiles(map(math.exp, fit.pooled(name)), n=40, method="inclusive")
            print(f"{label}: {points[19]:.3f} ({points[0]:.3f} to {points[-1]:.3f})")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print_ratios(read_fit(Path(sys.argv[1])))
