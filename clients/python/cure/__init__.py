"""Bayesian survival and cure-rate models.

    fit = cure.fit("promotion", trial, let={"X": "design(~ arm * age)"})
    fit.predict(times=[1, 5], by="arm")
"""
from ._fit import Fit, compare, fit, read_fit
from ._library import version as _version
from ._request import CureError, CureWarning, command

__version__ = _version()
__all__ = ["CureError", "CureWarning", "Fit", "command", "compare", "fit", "read_fit"]
