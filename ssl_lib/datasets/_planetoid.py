"""Read the citation networks of Yang, Cohen and Salakhutdinov (2016), which Python 2 pickled."""

import pickle
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._types import UNLABELLED


class _Record:
    """Stands in for an array, a dtype or a sparse matrix, whose own unpickling trusts the file."""

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __setstate__(self, state: Any) -> None:
        self.state = state

    def array(self) -> Any:
        if isinstance(self.state, dict):  # a SciPy matrix of compressed rows
            parts = tuple(self.state[name].array() for name in ("data", "indices", "indptr"))
            matrix = sparse.csr_array(parts, shape=self.state["_shape"], copy=True)
            matrix.check_format()  # as compiled code would trust its indices
            return matrix
        _, shape, dtype, fortran, data = self.state
        data = data.encode("latin-1") if isinstance(data, str) else data  # Python 2's bytes
        byte_order, code = dtype.state[1], dtype.arguments[0]
        flat = np.frombuffer(data, byte_order + code)  # which refuses objects
        return flat.reshape(shape, order="F" if fortran else "C")


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        """Whatever else the file asks for is an inert record, so no code of its choice runs."""
        return {"defaultdict": defaultdict, "list": list, "encode": str.encode}.get(name, _Record)


def read(folder: Path, name: str | None) -> tuple[pd.DataFrame, pd.Series, Any]:
    """The edges, and in the order of the nodes' numbers their classes and any features."""
    graphs = sorted(folder.glob("ind.*.graph"))
    chosen = [file for file in graphs if name is None or file.name == f"ind.{name}.graph"]
    if len(chosen) != 1:
        raise FileNotFoundError(
            f"{folder} needs edges.csv, or Planetoid's files for one network. Of those, it has "
            f'{[file.name for file in graphs]}. For ind.cora.graph, pass name="cora".'
        )
    stem = chosen[0].with_suffix("")
    try:
        return _network(stem)
    except Exception as error:  # a damaged pickle can raise nearly anything
        raise ValueError(
            f"The files {stem}.* are damaged or incomplete ({error}). Download the raw files again."
        ) from error


def _network(stem: Path) -> tuple[pd.DataFrame, pd.Series, Any]:
    def load(part: str) -> Any:
        with open(f"{stem}.{part}", "rb") as file:
            return _Unpickler(file, encoding="latin-1").load()

    neighbours = load("graph")
    pairs = [(node, other) for node in neighbours for other in neighbours[node]]
    edges = pd.DataFrame(np.array(pairs, np.int64).reshape(-1, 2))

    # The rows of the training files describe the first nodes, and those of the test files others.
    training = load("ally").array()
    described = [*range(len(training)), *map(int, Path(f"{stem}.test.index").read_text().split())]
    one_hot = np.vstack([training, load("ty").array()])
    classes = np.where(one_hot.any(axis=1), one_hot.argmax(axis=1), UNLABELLED)
    nodes = sorted({*neighbours, *described})
    labels = pd.Series(classes, described).reindex(nodes, fill_value=UNLABELLED)
    if not any(Path(f"{stem}.{part}").exists() for part in ("allx", "tx")):
        return edges, labels, None

    # Some of Citeseer's nodes are in neither file, and get zeros.
    rows = sparse.vstack([load("allx").array(), load("tx").array()]).tocoo()
    places = labels.index.get_indexer(described).astype(np.int32)  # as scikit-learn needs
    entries = rows.data, (places[rows.row], rows.col)
    return edges, labels, sparse.csr_array(entries, shape=(len(nodes), rows.shape[1]))
