"""Data frames and dictionaries, given to a request as files in memory."""
import datetime
import os
from collections.abc import Iterable, Mapping
from ctypes import Array, c_char_p, c_int
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt
import pandas as pd

from ._library import encode, library
from ._request import Addition, Request

Data: TypeAlias = "pd.DataFrame | Mapping[str, Any] | str | os.PathLike[str]"
Column: TypeAlias = "pd.Series[Any]"
SECONDS_A_DAY = 86400


def add_data(request: Request, option: str, file: str, data: Data) -> None:
    """Vectors of one length make a table, with any single numbers beside it. Starting values are always arrays."""
    if isinstance(data, (str, os.PathLike)):
        request.options.append((option, os.fspath(data)))
        return
    if not isinstance(data, (pd.DataFrame, Mapping)):
        raise TypeError(f"{file} must be a pandas data frame, a dictionary or a path, not a {type(data).__name__}")
    members = [(str(name), [value] if isinstance(value, str) else value) for name, value in data.items()
               if value is not None]
    shapes = [shape_of(name, value) for name, value in members]
    is_table = len({shape for shape in shapes if shape}) == 1 and all(len(shape) < 2 for shape in shapes)
    files = []
    for (name, value), shape in zip(members, shapes):
        column = column_of(value) if len(shape) == 1 and option == "data" else None
        if column is not None and (is_table or not is_numbers(column)):
            files.append(file if is_table else f"{file}[{name!r}]")  # the columns of one file must share their rows
            request.additions.append(give_column(files[-1], name, column))
        else:
            files.append(file)
            request.additions.append(give_array(file, name, value if column is None else column))
    if not members:
        files.append(file)
        request.give_file(file, b"list()")
    request.options += [(option, each) for each in dict.fromkeys(files)]


def shape_of(name: str, value: Any) -> tuple[int, ...]:
    try:
        return tuple(np.shape(value))
    except ValueError as fault:
        raise TypeError(f"'{name}' has rows of different lengths") from fault


def column_of(value: Any) -> Column:
    """A difference of times is in days."""
    column: Column = pd.Series(value, dtype=None if len(value) else float)
    return pd.to_timedelta(column).dt.total_seconds() / SECONDS_A_DAY if column.dtype.kind == "m" else column


def is_numbers(column: Column) -> bool:
    return pd.api.types.infer_dtype(column) in ("integer", "floating", "mixed-integer-float", "decimal", "empty")


def numbers_of(name: str, value: Any) -> npt.NDArray[np.float64]:
    array = np.asarray(value)
    is_missing = pd.isna(array) | (value.mask if isinstance(value, np.ma.MaskedArray) else False)
    if array.dtype.kind not in "biufO" or (array.dtype.kind == "O" and any(isinstance(x, str) for x in array.flat)):
        raise TypeError(f"'{name}' must hold numbers, or be a column")
    try:
        return np.array(np.where(is_missing, np.nan, array), dtype=np.float64, order="F")
    except (TypeError, ValueError) as fault:
        raise TypeError(f"'{name}' is a {type(value).__name__}, which a model cannot read") from fault


def cell_text(value: object) -> str:
    if isinstance(value, (bool, np.bool_)):
        return "TRUE" if value else "FALSE"
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def strings_of(words: Iterable[str | None]) -> "Array[c_char_p]":
    encoded = [None if word is None else encode(word) for word in words]
    return (c_char_p * len(encoded))(*encoded)


def give_array(file: str, name: str, value: Any) -> Addition:
    values = numbers_of(name, value)
    sizes = (c_int * values.ndim)(*values.shape)
    return lambda request: library.cure_give_array(request, encode(file), encode(name), values.ctypes.data,
                                                   values.ndim, sizes)


def give_column(file: str, name: str, column: Column) -> Addition:
    """A categorical column keeps the order of its levels. Cure reads text, truth values and dates as in a table."""
    levels = None
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = strings_of(map(cell_text, column.cat.categories))
        column = (column.cat.codes.astype(float) + 1).where(column.notna())
    if is_numbers(column):
        values = numbers_of(name, column)
        return lambda request: library.cure_give_column(request, encode(file), encode(name), values.ctypes.data,
                                                        len(values), levels, len(levels or ()))
    words = strings_of(None if is_missing else cell_text(cell) for cell, is_missing in zip(column, column.isna()))
    return lambda request: library.cure_give_words(request, encode(file), encode(name), words, len(words))
