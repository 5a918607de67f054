"""A fitted model as plain arrays, and the check that stored arrays make one."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from eds.algebra import Array

# The numbers of features for which every run has a model, beside the one of all its features.
SIZES = (1, 8, 32, 128)

# The dimensions: Features, Outputs, Knots, Centres, Directions, Trees, Nodes, and a node's two sides.
_PARTS = (
    {"knots": "FK", "levels": "FK", "bias": "O"},
    {"weights": "FO"},
    {"cutoffs": "O"},
    {"centres": "CF", "duals": "CO", "gamma": ""},
    {"shared": "FD", "anchors": "CF", "pulls": "CO", "decay": ""},
    {"roots": "T", "splits": "N", "thresholds": "N", "children": "N2", "leaves": "NO"},
)
_INDICES = {"roots": "N", "splits": "F", "children": "N"}
_MOST_TREES, _MOST_NODES = 1000, 1_000_000


class Model(NamedTuple):
    """`features` index the columns that it was chosen from. `inference.outputs` applies the `arrays`.

    `kind` is one of `fitting.LEARNERS`; formats 1 and 2 also hold "forest" and "kernel + forest".
    `validation` is its score inside the training data.
    """

    kind: str
    features: list[int]
    arrays: dict[str, Array]
    validation: float

    @property
    def is_compact(self) -> bool:
        """Whether it is one of those that a C file can hold."""
        return self.kind.startswith("compact")


def check_arrays(arrays: Mapping[str, Array], n_features: int, n_outputs: int, link: str) -> None:
    """Raise ValueError unless `inference.outputs` can apply these arrays, and will come to an end."""
    parts = [part for part in _PARTS if part is _PARTS[0] or not part.keys().isdisjoint(arrays)]
    wanted = {name: dims for part in parts for name, dims in part.items()}
    if wanted.keys() != arrays.keys() or ("cutoffs" in arrays) != (link == "logistic"):
        raise ValueError("a model has other arrays than it needs")
    sizes = {"F": n_features, "O": n_outputs, "2": 2}
    for name, dims in wanted.items():
        array = arrays[name]
        typed = array.dtype.kind == ("i" if name in _INDICES else "f") and array.ndim == len(dims)
        if not typed or any(
            not n or sizes.setdefault(dim, n) != n for dim, n in zip(dims, array.shape, strict=True)
        ):
            raise ValueError(f"a model's {name} have the wrong shape or type")
        if not np.isfinite(array).all():
            raise ValueError(f"a model's {name} are not finite")
    if "roots" in arrays:
        inside = all(
            ((arrays[name] >= 0) & (arrays[name] < sizes[dim])).all() for name, dim in _INDICES.items()
        )
        downward = (arrays["children"] >= np.arange(sizes["N"])[:, None]).all()
        if not inside or not downward or sizes["T"] > _MOST_TREES or sizes["N"] > _MOST_NODES:
            raise ValueError("a model's trees are not trees")
