"""Read the citation networks of Yang, Cohen and Salakhutdinov (2016), which Python 2 pickled."""

import io
import pickle
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._types import UNLABELLED


class _Array:
    """Stands in for a NumPy array, whose own unpickling trusts the file."""

    def __init__(self, *_: Any) -> None:
        self.values = np.empty(0)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        _, shape, dtype, fortran, data = state
        if isinstance(data, str):  # Python 2's bytes
            data = data.encode("latin-1")
        flat = np.frombuffer(data, dtype.code)  # which refuses objects
        self.values = flat.reshape(shape, order="F" if fortran else "C")


class _Dtype:
    """Stands in for a NumPy dtype, and keeps only its code."""

    def __init__(self, code: str, *_: Any) -> None:
        self.code = code

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        byte_order = state[1]
        self.code = byte_order + self.code


class _Matrix:
    """Stands in for a SciPy matrix of compressed rows."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        parts = tuple(state[name].values for name in ("data", "indices", "indptr"))
        self.values = sparse.csr_array(parts, shape=state["_shape"], copy=True)
        self.values.check_format()  # as compiled code would trust its indices


_ALLOWED: dict[str, Any] = {
    "_reconstruct": _Array,
    "ndarray": _Array,
    "dtype": _Dtype,
    "csr_matrix": _Matrix,
    "defaultdict": defaultdict,
    "list": list,
    "encode": str.encode,
}


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if name not in _ALLOWED:
            raise pickle.UnpicklingError(f"it asks for {module}.{name}, which is no array or list")
        return _ALLOWED[name]


def read(folder: Path, name: str | None) -> tuple[pd.DataFrame, pd.Series, Any]:
    """The edges, and in the order of the nodes' numbers their classes and any features."""
    present = sorted(file.stem.removeprefix("ind.") for file in folder.glob("ind.*.graph"))
    if not present:
        raise FileNotFoundError(
            f"{folder} holds no file like ind.cora.graph{'' if name else ', and no edges.csv'}. "
            "Pass the folder with Planetoid's files, or with an edge list and no name."
        )
    if name is None and len(present) == 1:
        name = present[0]
    if name not in present:
        raise ValueError(f"name={name!r} does not pick a network. Pass one of {present}.")
    parts = ["graph", "ally", "ty", "test.index"]
    if any((folder / f"ind.{name}.{part}").is_file() for part in ("allx", "tx")):
        parts += ["allx", "tx"]
    files = {part: folder / f"ind.{name}.{part}" for part in parts}
    if missing := [file.name for file in files.values() if not file.is_file()]:
        raise FileNotFoundError(f"{folder} lacks {', '.join(missing)}. Download that too.")
    try:
        return _network(files)
    except Exception as error:  # a damaged pickle can raise nearly anything
        raise ValueError(
            f"The files ind.{name}.* in {folder} are damaged, or not Planetoid's ({error}). "
            "Download the raw files again."
        ) from error


def _network(files: dict[str, Path]) -> tuple[pd.DataFrame, pd.Series, Any]:
    def load(part: str) -> Any:
        return _Unpickler(io.BytesIO(files[part].read_bytes()), encoding="latin-1").load()

    neighbours = load("graph")
    pairs = [(node, other) for node in neighbours for other in neighbours[node]]
    edges = pd.DataFrame(np.array(pairs, np.int64).reshape(-1, 2))

    # The rows of the training files describe the first nodes, and those of the test files others.
    training = load("ally").values
    described = [*range(len(training)), *map(int, files["test.index"].read_text().split())]
    one_hot = np.vstack([training, load("ty").values])
    classes = np.where(one_hot.any(axis=1), one_hot.argmax(axis=1), UNLABELLED)
    nodes = sorted({*neighbours, *described})
    labels = pd.Series(classes, described).reindex(nodes, fill_value=UNLABELLED)
    if "allx" not in files:
        return edges, labels, None

    # Some of Citeseer's nodes are in neither file, and get zeros.
    rows = sparse.vstack([load("allx").values, load("tx").values]).tocoo()
    places = labels.index.get_indexer(described).astype(np.int32)  # as scikit-learn needs
    entries = rows.data, (places[rows.row], rows.col)
    return edges, labels, sparse.csr_array(entries, shape=(len(nodes), rows.shape[1]))
