"""One command of the library, with its faults as exceptions and its warnings as warnings."""
import itertools
import logging
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from types import FrameType

from ._library import ERROR, WARNING, CancelCallback, decode, encode, library

SECONDS_BETWEEN_POLLS = 0.1

# Adds something to a cure_request, given its address.
Addition = Callable[[int], object]


class CureError(Exception):
    """A fault in the script, the data or the options."""


class CureWarning(UserWarning):
    """`kind` is the warning's name in the manual, such as "misfit", or else empty."""

    def __init__(self, message: str, kind: str = "") -> None:
        super().__init__(message)
        self.kind = kind


@dataclass
class Outcome:
    status: int
    output: str
    diagnostics: list[tuple[int, str, str]]  # severity, kind and text


def word_of(value: object) -> str:
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    return repr(float(value)) if isinstance(value, float) else str(value)


def items_of(value: object) -> list[object]:
    if isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "shape", None) != ():
        return list(value)
    return [] if value is None else [value]


@dataclass
class Request:
    command: str
    operands: list[str] = field(default_factory=list)
    options: list[tuple[str, str | None]] = field(default_factory=list)
    additions: list[Addition] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)  # what messages call each temporary folder

    def add_options(self, options: Mapping[str, object]) -> None:
        """True is a flag with no value, False and None are no flag, and a list repeats its flag."""
        for name, value in options.items():
            flag = name.replace("_", "-")
            if value is True:
                self.options.append((flag, None))
            elif value is not False:
                self.options += [(flag, word_of(item)) for item in items_of(value)]

    def give_file(self, name: str, contents: bytes) -> None:
        self.additions.append(lambda request: library.cure_give_file(request, encode(name), contents, len(contents)))

    def run(self) -> str:
        """Returns what the command would print."""
        # Python raises KeyboardInterrupt on its main thread, where it must not fall inside a callback.
        is_cancelled = threading.Event()
        with ThreadPoolExecutor(1) as worker:
            try:
                work = worker.submit(self._work, is_cancelled)
                while not work.done():
                    wait([work], SECONDS_BETWEEN_POLLS)
            finally:
                is_cancelled.set()
        return self._report(work.result())

    def _work(self, is_cancelled: threading.Event) -> Outcome:
        request = library.cure_request_new(encode(self.command))
        if not request:
            raise MemoryError
        try:
            for operand in self.operands:
                library.cure_add_operand(request, encode(operand))
            for name, value in self.options:
                library.cure_add_option(request, encode(name), None if value is None else encode(value))
            for add in self.additions:
                add(request)
            callback = CancelCallback(lambda _: is_cancelled.is_set())
            library.cure_on_cancel(request, callback, None)
            status = library.cure_run(request)
            return Outcome(status, decode(library.cure_output(request)), diagnostics_of(request))
        finally:
            library.cure_request_free(request)

    def _report(self, outcome: Outcome) -> str:
        for severity, kind, text in outcome.diagnostics:
            for folder, alias in self.aliases.items():
                text = text.replace(folder, alias)
            if severity == ERROR:
                raise CureError(text)
            if severity == WARNING:
                warnings.warn(CureWarning(text, kind), stacklevel=levels_to_caller())
            else:
                logging.getLogger("cure").warning("%s", text)
        if outcome.status:
            raise CureError(f"{outcome.output}{self.command} failed")
        return outcome.output


def diagnostics_of(request: int) -> list[tuple[int, str, str]]:
    found = []
    for pointer in itertools.takewhile(bool, (library.cure_diagnostic_at(request, k) for k in itertools.count())):
        said = pointer.contents
        heading = "error: " if said.severity == ERROR else "warning: "
        text = decode(said.display).replace(heading, "", 1) if said.source else decode(said.message)
        found.append((said.severity, decode(said.kind), text.rstrip()))
    return found


def levels_to_caller() -> int:
    """So that a warning names the user's line."""
    frame: FrameType | None = sys._getframe(1)
    levels = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, levels = frame.f_back, levels + 1
    return levels


def command(name: str, /, *operands: str | os.PathLike[str], **options: object) -> str:
    """Runs any command of the manual and returns what it prints, as in command("explain", "promotion")."""
    request = Request(name, [os.fspath(operand) for operand in operands])
    request.add_options(options)
    return request.run()
