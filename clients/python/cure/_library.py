"""The declarations of cure.h."""
import ctypes
from ctypes import POINTER, c_bool, c_char_p, c_int, c_size_t, c_void_p
from pathlib import Path
from typing import Any

NOTE, WARNING, ERROR = 1, 2, 3


class Diagnostic(ctypes.Structure):
    _fields_ = [("severity", c_int), ("kind", c_char_p), ("message", c_char_p), ("display", c_char_p),
                ("source", c_char_p), ("line", c_int), ("column", c_int), ("length", c_int)]


CancelCallback = ctypes.CFUNCTYPE(c_bool, c_void_p)

# Each function's result, and then its arguments.
SIGNATURES: dict[str, list[Any]] = {
    "cure_version": [c_char_p],
    "cure_request_new": [c_void_p, c_char_p],
    "cure_request_free": [None, c_void_p],
    "cure_add_operand": [None, c_void_p, c_char_p],
    "cure_add_option": [None, c_void_p, c_char_p, c_char_p],
    "cure_give_file": [None, c_void_p, c_char_p, c_char_p, c_size_t],
    "cure_give_column": [None, c_void_p, c_char_p, c_char_p, c_void_p, c_int, POINTER(c_char_p), c_int],
    "cure_give_array": [None, c_void_p, c_char_p, c_char_p, c_void_p, c_int, POINTER(c_int)],
    "cure_give_words": [None, c_void_p, c_char_p, c_char_p, POINTER(c_char_p), c_int],
    "cure_on_cancel": [None, c_void_p, CancelCallback, c_void_p],
    "cure_run": [c_int, c_void_p],
    "cure_output": [c_char_p, c_void_p],
    "cure_diagnostic_at": [POINTER(Diagnostic), c_void_p, c_int],
    "cure_fit_open": [c_void_p, c_char_p],
    "cure_fit_free": [None, c_void_p],
    "cure_fit_fault": [POINTER(Diagnostic), c_void_p],
    "cure_fit_record": [c_char_p, c_void_p],
    "cure_fit_chains": [c_int, c_void_p],
    "cure_fit_length": [c_int, c_void_p],
    "cure_fit_draws": [c_bool, c_void_p, c_int, c_void_p],
}


def load() -> ctypes.CDLL:
    try:
        loaded = ctypes.CDLL(str(Path(__file__).with_name("libcure.so")))
    except OSError as fault:
        raise ImportError(f"cannot load Cure's library: {fault}\nIt is built when the package is installed, and needs "
                          "Jansson, ReadStat, libzip and Expat.") from fault
    for name, (result, *arguments) in SIGNATURES.items():
        getattr(loaded, name).restype = result
        getattr(loaded, name).argtypes = arguments
    return loaded


library = load()


def encode(text: str) -> bytes:
    if "\0" in text:
        raise ValueError(f"{text!r} has a null character")
    return text.encode("utf-8", "surrogateescape")


def decode(text: bytes | None) -> str:
    return (text or b"").decode("utf-8", "surrogateescape")


def version() -> str:
    return decode(library.cure_version())
