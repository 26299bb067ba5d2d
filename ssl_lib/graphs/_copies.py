"""Rows that are equal, and an order of the rows that depends on their content alone.

The order decides between tied neighbours and steers the solvers, so rounding must not change it.
Short numbers are exact, and are ordered by a hash. Any others are ordered by a continuous key.
"""

from math import ceil
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.utils.extmath import row_norms

from .._input.precision import CHUNK, Precision, equal_rows, row_blocks
from .._numerics.threads import parallel_map
from .._types import Array
from ._neighbors import SUM_ROUNDING

DOT_ROUNDING = 1e-7  # of a typical distance: the error of a short one that came from dot products
SAMPLE = 50  # about so many rows give that typical distance
CHUNKS_A_TASK = 16  # for a thread to hash

# The last step of MurmurHash3, which keeps 0 at 0.
MIX_MULTIPLIERS = (np.uint64(0xFF51AFD7ED558CCD), np.uint64(0xC4CEB9FE1A85EC53))
MIX_SHIFT = np.uint64(33)


class Copies(NamedTuple):
    order: Array  # of all rows, with equal ones together
    first: Array  # for each row, the first that equals it

    @property
    def distinct(self) -> Array:
        return self.order[self.first[self.order] == self.order]

    def arrange(self, y: Array) -> tuple[Array, Array]:
        """Where each node takes its label from, and where each row then finds its answer.

        Equal rows may swap places. The first of them, which the others hang on, gets their most
        frequent label. Unlabelled rows get its answer, and rows with one label share theirs.
        """
        is_repeated = np.bincount(self.first)[self.first] > 1
        rows = self.order[is_repeated[self.order]]
        labels = y[rows]
        first = self.first[rows]
        is_first = first == rows
        group = np.cumsum(is_first)

        group_and_label = group * (y.max() + 2) + labels + 1
        _, which, counts = np.unique(group_and_label, return_inverse=True, return_counts=True)
        # In each group the most frequent label comes first, and the unlabelled rows last.
        sorted_rows = rows[np.lexsort((labels, -counts[which], labels < 0, group))]
        source = np.arange(len(y))
        source[rows] = sorted_rows

        held = y[sorted_rows]
        begins = is_first | (held != np.roll(held, 1))
        node = self.first.copy()
        node[sorted_rows] = np.where(held < 0, first, _first_of_run(rows, begins))
        return source, node


def _first_of_run(values: Array, begins: Array) -> Array:
    """For each place, the value with which its run begins. `begins` is a mask of those places."""
    return values[begins][begins.cumsum() - 1]


def of_exact_features(X: Any, placed: Array, n: int) -> Copies:
    """X has the rows `placed`, of n. Any others equal nothing."""
    order, begins = _by_hash(X)
    return _grouped(order, begins, placed, n)


def of_features(X: Any, placed: Array, n: int, error: float) -> Copies:
    """The same, in order along a fixed direction, for entries with this relative error."""
    order, begins = _by_hash(X)
    distinct = order[begins]  # by hash, so that the order of the rows changes no bit below
    along, leader = _along_a_line(X, distinct, error)
    rank = np.empty(len(distinct), np.int64)
    rank[along] = leader
    group = np.empty(len(order), np.int64)
    group[order] = rank[begins.cumsum() - 1]
    order = group.argsort(kind="stable")
    begins = np.diff(group[order], prepend=-1) != 0
    return _grouped(order, begins, placed, n)


def _by_hash(X: Any) -> tuple[Array, Array]:
    """An order of the rows, and a mask of the places in it where a new row begins."""
    hashes = _hashes(X, column_salt(X.shape[1]))
    order = hashes.argsort(kind="stable")
    hashes = hashes[order]
    begins = np.ones(len(order), bool)
    begins[1:] = hashes[1:] != hashes[:-1]
    return order, begins


def _along_a_line(X: Any, rows: Array, error: float) -> tuple[Array, Array]:
    """An order of these rows, and for each place in it the first place with an equal row."""
    direction = signed_salt(X.shape[1])
    key = np.empty(len(rows))
    length = np.empty(len(rows))

    def project(part: slice) -> None:
        block = X[rows[part]].astype(np.float64, copy=False)
        if sparse.issparse(X):
            key[part] = block @ direction
        else:  # not BLAS, whose last bits depend on its threads
            key[part] = np.einsum("xi,i", block, direction)
        length[part] = row_norms(block)

    parallel_map(project, row_blocks(X, len(rows)), X.size)
    along = key.argsort(kind="stable")
    rows = rows[along]
    reach = (error + SUM_ROUNDING) * np.linalg.norm(direction) * length[along[1:]]
    close = 1 + np.flatnonzero(np.diff(key[along]) <= reach)
    follows = close[equal_rows(X, rows[close], X, rows[close - 1], error)]
    leader = np.arange(len(rows))
    leader[follows] = 0
    leader = np.maximum.accumulate(leader)
    # Many small steps must not add up to a copy.
    drifted = follows[~equal_rows(X, rows[follows], X, rows[leader[follows]], error)]
    leader[drifted] = drifted
    return along, leader


def _grouped(order: Array, begins: Array, placed: Array, n: int) -> Copies:
    rows = placed[order]
    first = np.arange(n, dtype=np.int32)
    first[rows] = _first_of_run(rows, begins)
    absent = np.ones(n, bool)
    absent[placed] = False
    return Copies(np.append(rows, np.flatnonzero(absent)).astype(np.int32), first)


def of_distances(D: Any, precision: Precision) -> Copies:
    """Two points are equal if their rows are, to the rounding of a distance from dot products."""
    n = D.shape[0]
    first = np.arange(n, dtype=np.int32)
    if not sparse.issparse(D):
        sample = D[:: max(1, n // SAMPLE)]
        sample = sample[(sample > 0) & (sample < np.inf)]
        rounding = DOT_ROUNDING * np.median(sample) if sample.size else 0
        relative = max(DOT_ROUNDING, precision.error)
        for row in range(1, n):
            nearest = int(D[row, :row].argmin())
            touches = D[row, nearest] <= rounding
            if touches and np.allclose(D[row], D[nearest], rtol=relative, atol=rounding):
                first[row] = first[nearest]
    # No order of the columns changes either key.
    key = _hashes(D, np.ones(n, np.uint64)) if precision.short else _ranks(D)
    return Copies(np.lexsort((first, key[first])).astype(np.int32), first)


def _ranks(D: Any) -> Array:
    """The rank of each row's Σ log² d, which symmetric points share."""

    def terms(d: Array) -> Array:
        known = (d > 0) & (d < np.inf)
        logs = np.log(d, out=np.zeros(d.shape), where=known)
        logs *= logs
        logs += known
        return logs

    if sparse.issparse(D):
        key = sparse.csr_array((terms(D.data), D.indices, D.indptr), shape=D.shape).sum(axis=1)
    else:
        key = np.concatenate([terms(D[part]).sum(axis=1) for part in row_blocks(D, len(D))])
    order = key.argsort()
    ranks = np.empty(len(key), np.int64)
    ranks[order] = np.cumsum(np.diff(key[order], prepend=0) > SUM_ROUNDING * key[order])
    return ranks


def column_salt(n: int) -> Array:
    """Odd multipliers for hashing rows. Pickled models depend on these very numbers."""
    return np.random.PCG64(0).random_raw(n) | np.uint64(1)


def signed_salt(n: int) -> Array:
    """The same, as floats in [-1, 1]."""
    return column_salt(n) / 2.0**63 - 1


def _hashes(X: Any, salt: Array) -> Array:
    """64 bits for each row, whatever the type and format of X."""
    if sparse.issparse(X):
        return sparse.csr_array((_mixed(X.data), X.indices, X.indptr), shape=X.shape) @ salt
    step = max(1, CHUNK // X.shape[1])
    starts = range(0, max(len(X), 1), step)  # even no rows make a block, to concatenate

    def hashed(part: Array) -> Array:
        return np.concatenate([_mixed(X[start : start + step]) @ salt for start in part])

    parts = np.array_split(starts, ceil(len(starts) / CHUNKS_A_TASK))
    return np.concatenate(parallel_map(hashed, parts, X.size // CHUNKS_A_TASK))


def _mixed(values: Array) -> Array:
    bits = np.add(values, 0.0, dtype=np.float64).view(np.uint64)  # the sum turns -0 into 0
    for multiplier in MIX_MULTIPLIERS:
        bits ^= bits >> MIX_SHIFT
        bits *= multiplier
    return bits ^ (bits >> MIX_SHIFT)
