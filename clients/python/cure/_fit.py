"""Fitting a model, and what can be asked of the fit."""
import html
import io
import json
import os
import re
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from ._arviz import to_arviz
from ._data import Data, add_data, cell_text
from ._library import decode, encode, library
from ._request import CureError, Request, items_of, word_of

FilePath = str | os.PathLike[str]
Numbers = float | Iterable[float]

TEXT_COLUMNS = ("variable", "label", "meaning", "fit", "quantity", "endpoint", "arm", "class", "state", "effects")
ESTIMATES = ("mean", "sd", "lower", "median", "upper", "value")
FIT_FILES = re.compile(r"fit\.json|data\.R|report\.html|(summary|units|chain-\d+)\.csv|draws-\d+\.bin")


class Scratch:
    """A temporary folder that lasts as long as this object, in the process that made it."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="cure-"))
        weakref.finalize(self, self.remove, self.path, os.getpid())

    @staticmethod
    def remove(path: Path, owner: int) -> None:
        if os.getpid() == owner:
            shutil.rmtree(path, ignore_errors=True)


def read_table(text: str) -> pd.DataFrame:
    """An arm may be called NA, so only numbers can be missing under that name."""
    header = text.partition("\n")[0].split(",")
    missing = {name: [""] if name in TEXT_COLUMNS else ["", "NA"] for name in header}
    return pd.read_csv(io.StringIO(text), dtype={name: object for name in header if name in TEXT_COLUMNS},
                       keep_default_na=False, na_values=missing, float_precision="round_trip")


class Fit:
    """A finished fit, as `fit` and `read_fit` return it."""

    folder: Path
    record: dict[str, Any]  # fit.json: the script, settings, criteria and warnings
    summary: pd.DataFrame  # a row for each variable, and for the cure fraction
    draws: pd.DataFrame  # a row for each chain and draw, which count from 0

    def __init__(self, folder: FilePath, scratch: Scratch | None = None) -> None:
        self.folder = Path(folder).absolute()
        self._scratch = scratch
        self.record, values = read_draws(self.folder)
        columns, chains, length = values.shape
        index = pd.MultiIndex.from_product([range(chains), range(length)], names=["chain", "draw"])
        self.draws = pd.DataFrame(values.reshape(columns, len(index)).T, index, self.record["columns"])
        self.summary = read_table((self.folder / "summary.csv").read_text("utf-8")).set_index("variable")

    @property
    def criteria(self) -> dict[str, Any]:
        return dict(self.record["criteria"] or {})

    def predict(self, data: "Data | None" = None, *, times: Numbers | str | None = None,
                what: str | Iterable[str] | None = None, by: str | Mapping[str, Iterable[object]] | None = None,
                given: Numbers | str | None = None, **options: object) -> pd.DataFrame:
        """A row for each number. `options` are other flags of `cure predict`, such as average=True or level=0.9.

        The column `row` counts the rows of `data` from 0, as `iloc` does.
        """
        request = self._request("predict")
        if data is not None:
            add_data(request, "data", "data", data)
        if isinstance(by, Mapping):
            if len(by) != 1:
                raise ValueError("by takes one column")
            by = next(f"{name}={','.join(map(cell_text, items_of(values)))}" for name, values in by.items())
        request.add_options({"times": times, "what": what, "by": by, "given": given, **options})
        table = read_table(request.run())
        table[[name for name in ("row", "draw") if name in table]] -= 1
        return table.drop(columns=[name for name in table if name not in ESTIMATES and table[name].isna().all()])

    def log_lik(self) -> pd.DataFrame:
        """Each unit's log likelihood, with a row for each of `draws` and a column for each unit, from 0."""
        with tempfile.TemporaryDirectory(prefix="cure-") as scratch:
            path = Path(scratch) / "log_lik.csv"
            request = self._request("predict")
            request.add_options({"log_lik": True, "out": path})
            request.run()
            values = pd.read_csv(path).drop(columns=["chain", "draw"]).to_numpy(float)
        return pd.DataFrame(values, self.draws.index).rename_axis(columns="unit")

    def to_arviz(self, log_likelihood: bool = True) -> Any:
        """A DataTree, or an InferenceData before ArviZ 1.0. A fit of many subjects has a large log likelihood."""
        has_units = log_likelihood and self.criteria.get("units")
        if has_units and self.criteria.get("copies"):
            warnings.warn("ArviZ cannot count a row's weights, so the log likelihood is left out", stacklevel=2)
            has_units = False
        return to_arviz(self.draws, self.record["labels"], self.log_lik() if has_units else None)

    def report(self, by: str | None = None) -> str:
        """The report's HTML, with curves by any column."""
        if by is None and (self.folder / "report.html").exists():
            return (self.folder / "report.html").read_text("utf-8")
        with tempfile.TemporaryDirectory(prefix="cure-") as scratch:
            path = Path(scratch) / "report.html"
            request = self._request("report")
            request.add_options({"by": by, "out": path})
            request.run()
            return path.read_text("utf-8")

    def save(self, folder: FilePath) -> None:
        """Copies the fit to a new folder, which `read_fit` and the command can open."""
        Path(folder).mkdir(parents=True)
        for path in self._files():
            shutil.copyfile(path, Path(folder) / path.name)

    def __repr__(self) -> str:
        shown = self.summary[["label", "mean", "sd", "q2.5", "q97.5", "ess_bulk", "rhat"]].fillna({"label": ""})
        chains, length = self.record["settings"]["chains"], self.record["draws"]
        said = "".join(f"\nWarning: {warning['message']}" for warning in self.record["warnings"])
        return f"A fit of {self.record['model']}, with {chains} chains of {length} draws\n{shown.round(3)}{said}"

    def _repr_html_(self) -> str:
        # The frame keeps the report's styles and the notebook's apart.
        return (f'<iframe title="Cure report" sandbox="allow-downloads" srcdoc="{html.escape(self.report())}" '
                'style="width: 100%; height: 48em; border: 0"></iframe>')

    # A pickle holds the files, since the folder may be temporary.
    def __getstate__(self) -> dict[str, bytes]:
        return {path.name: path.read_bytes() for path in self._files()}

    def __setstate__(self, files: dict[str, bytes]) -> None:
        scratch = Scratch()
        for name, contents in files.items():
            (scratch.path / name).write_bytes(contents)
        Fit.__init__(self, scratch.path, scratch)

    def _files(self) -> list[Path]:
        """fit.json marks a finished fit, so it comes last."""
        files = [path for path in self._checked_folder().iterdir() if FIT_FILES.fullmatch(path.name)]
        return sorted(files, key=lambda path: path.name == "fit.json")

    def _checked_folder(self) -> Path:
        path = self.folder / "fit.json"
        if not path.exists() or json.loads(path.read_bytes()) != self.record:
            raise CureError(f"{self.folder} no longer holds this fit")
        return self.folder

    def _request(self, command: str) -> Request:
        folder = str(self._checked_folder())
        return Request(command, [folder], aliases={folder: "the fit"} if self._scratch else {})


def read_draws(folder: Path) -> tuple[dict[str, Any], npt.NDArray[np.float64]]:
    """The record, and the draws by column, chain and iteration."""
    opened = library.cure_fit_open(encode(str(folder)))
    if not opened:
        raise MemoryError
    try:
        if fault := library.cure_fit_fault(opened):
            raise CureError(decode(fault.contents.message))
        record = json.loads(library.cure_fit_record(opened))
        values = np.empty((len(record["columns"]), library.cure_fit_chains(opened), library.cure_fit_length(opened)))
        for place, column in enumerate(values):
            library.cure_fit_draws(opened, place, column.ctypes.data)
        return record, values
    finally:
        library.cure_fit_free(opened)


def read_fit(folder: FilePath) -> Fit:
    """Opens a fit that the command or either package wrote."""
    return Fit(folder)


def let_text(name: str, value: object) -> str:
    words = ", ".join(word_of(item).upper() if isinstance(item, bool) else word_of(item) for item in items_of(value))
    return f"{name} = {words}" if np.isscalar(value) else f"{name} = c({words})"


def fit(model: FilePath, data: "Data | None" = None, *, let: Mapping[str, object] | str | Sequence[str] = (),
        inits: "Data | Sequence[Data]" = (), chains: int = 4, warmup: int = 1000, draws: int = 2000, seed: int = 1,
        out: FilePath | None = None, **options: object) -> Fit:
    """Samples a model's posterior.

    model: a standard script's name, a file, or a script's text.
    data: a data frame, a dictionary of numbers and arrays, or a file.
    let: data computed from other data, such as {"X": "design(~ arm * age)", "beta_sd": 2.5}.
    inits: starting values, or a list with those of each chain.
    out: a folder in which to keep the fit. Otherwise its folder is temporary.
    options: other flags of `cure run`, such as method="gibbs", monitor=["beta"] or drop_missing=True.
    """
    request = Request("run", [os.fspath(model)])
    if isinstance(model, str) and "{" in model and not os.path.exists(model):
        request.operands = ["model.cure"]
        request.give_file("model.cure", model.encode("utf-8"))
    if data is not None:
        add_data(request, "data", "data", data)
    starts = inits if isinstance(inits, Sequence) and not isinstance(inits, str) else [inits]
    for chain, values in enumerate(starts):
        add_data(request, "inits", f"inits[{chain}]" if len(starts) > 1 else "inits", values)
    lets = [let_text(name, value) for name, value in let.items()] if isinstance(let, Mapping) else let
    scratch = None
    if out is None:
        scratch = Scratch()
        out = scratch.path
    request.add_options({"let": lets, "chains": chains, "warmup": warmup, "draws": draws, "seed": seed, "out": out,
                         **options})
    request.run()
    return Fit(out, scratch)


def compare(fits: Mapping[str, Fit], by: str = "elpd_loo") -> pd.DataFrame:
    """Ranks named fits of the same outcomes, best first, with the standard errors of their differences."""
    folders = [str(each._checked_folder()) for each in fits.values()]
    names = dict(zip(folders, fits))
    with tempfile.TemporaryDirectory(prefix="cure-") as scratch:
        path = Path(scratch) / "comparison.csv"
        request = Request("compare", folders, aliases=dict(sorted(names.items(), reverse=True)))
        request.add_options({"by": by, "csv": path})
        request.run()
        return read_table(path.read_text("utf-8")).set_index("fit").rename(index=names)
