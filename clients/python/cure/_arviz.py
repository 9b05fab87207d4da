"""A fit's draws as ArviZ takes them."""
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd


def to_arviz(draws: pd.DataFrame, labels: Sequence[str | None], log_lik: "pd.DataFrame | None") -> Any:
    """A coordinate is the element's label if each has its own, and otherwise its subscript in the script."""
    import arviz

    chains = draws.index.get_level_values("chain").nunique()
    groups: dict[str, dict[str, Any]] = {"posterior": {}}
    dims: dict[str, list[str]] = {}
    coords: dict[str, Sequence[object]] = {}
    for node, elements in elements_of(list(draws.columns)).items():
        axes = [sorted(set(axis)) for axis in zip(*elements)]
        values = np.full((chains, len(draws) // chains, *map(len, axes)), np.nan)
        for subscripts, place in elements.items():
            cell: list[Any] = [np.searchsorted(axis, subscript) for axis, subscript in zip(axes, subscripts)]
            values[tuple([..., *cell])] = draws.iloc[:, place].to_numpy().reshape(chains, -1)
        groups["posterior"][node] = values
        dims[node] = [f"{node}_dim_{k}" for k in range(len(axes))]
        coords.update(zip(dims[node], axes))
        words = [labels[place] for _, place in sorted(elements.items())]
        if len(axes) == 1 and all(words) and len(set(words)) == len(words):
            coords[dims[node][0]] = words
    if log_lik is not None:
        groups["log_likelihood"] = {"log_lik": log_lik.to_numpy().reshape(chains, -1, log_lik.shape[1])}
        dims["log_lik"] = ["unit"]
    from_dict: Any = getattr(arviz, "from_dict")
    if arviz.__version__.startswith("0."):
        return from_dict(**groups, dims=dims, coords=coords)
    return from_dict(groups, dims=dims, coords=coords)


def elements_of(names: Sequence[str]) -> dict[str, dict[tuple[int, ...], int]]:
    """Each node's columns by their subscripts: b[2,1] is ["b"][2, 1]."""
    nodes: dict[str, dict[tuple[int, ...], int]] = defaultdict(dict)
    for place, name in enumerate(names):
        node, _, subscripts = name.partition("[")
        nodes[node][tuple(map(int, subscripts.rstrip("]").split(","))) if subscripts else ()] = place
    return nodes
