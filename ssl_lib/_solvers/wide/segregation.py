"""The limit of the sweeps of §3 and §5, where a faint edge would hold them back for ever.

Once each node's leg is known, the heights solve a linear equation. So solve it, let each node
choose again, and repeat until no choice changes. The result is then a fixed point.
"""

import numpy as np
from scipy import sparse

from ..._types import Array, Weights
from .. import linear
from ..cache import with_cache, with_weights
from ..ties import first_largest_stored
from ..weights import degrees
from . import direct

MAX_ROUNDS = 500
CLASSES_AT_A_TIME = 32
CLEAR_WIN = 1 + 1e-12  # the factor by which a pull must win, so that rounding changes no choice
NOISE = 1e-13  # a height that the iteration cannot tell from 0


def settle(
    W: Weights, y: Array, compete: bool, damping: float, start: Array | None = None
) -> tuple[Array, Array, bool]:
    """Each node's leg and height, and whether they settled. The arguments are those of `Fronts`.

    Gradient projection has many fixed points, so it may `start` from the legs that its sweeps have
    reached. Its heights are then only right to `NOISE`, and need no elimination.
    """
    n = len(y)
    k = y.max() + 1
    labelled = y >= 0
    nodes = np.arange(n)
    tails = np.repeat(nodes, np.diff(W.indptr))  # the node that each edge leaves
    damping_leak = degrees(W) * (1 - damping) / damping

    leg = _laplace_classes(W, y) if start is None else start
    solve = direct.solve if start is None else _solve_roughly
    noise = 0.0 if start is None else NOISE
    active = ~labelled  # the nodes whose heights are solved for; other unlabelled ones stay at 0
    for _ in range(MAX_ROUNDS):
        # A rival pulls a node down: to the opposite of its height if they compete, or else to 0.
        to_rival = leg[tails] != leg[W.indices]
        if compete:
            signed = with_weights(W, W.data * np.where(to_rival, -1, 1))
            leak = damping_leak
        else:
            signed = with_weights(W, np.where(to_rival, 0, W.data))
            leak = damping_leak + np.bincount(tails, np.where(to_rival, W.data, 0), n)
        height = solve(signed, ~active, labelled[:, None], potential=leak)[:, 0]
        sunk = active & (height <= -noise)
        height = np.maximum(height, 0)

        u = sparse.csr_array((height, leg, np.arange(n + 1)), shape=(n, k))
        pulls = W @ u
        best = first_largest_stored(pulls, tie=0).clip(0)
        best_pull = pulls[nodes, best]
        if compete:
            to_beat = pulls.sum(axis=1) - best_pull
        else:
            to_beat = np.where(height > 0, pulls[nodes, leg], 0)
        wins = ~labelled & (best_pull > to_beat * CLEAR_WIN + noise * degrees(W))
        changes = wins & ((height == 0) | (best != leg))
        if not (sunk.any() or changes.any()):
            return leg, height, True
        if not compete:  # two neighbours that change at once may swap their legs for ever
            turns = changes & (height > 0)
            changes[tails[turns[tails] & turns[W.indices] & (W.indices < tails)]] = False
        leg = np.where(changes, best, leg)
        active = (active & ~sunk) | changes
    return leg, height, False


def _solve_roughly(W: Weights, fixed: Array, values: Array, potential: Array) -> Array:
    """As `direct.solve`, for weights that are not negative, but by iteration if that is quicker."""
    W = W.copy()
    W.eliminate_zeros()
    return linear.solve(with_cache(W), fixed, 1.0 * values, potential=potential, tol=NOISE).u


def _laplace_classes(W: Weights, y: Array) -> Array:
    """The classes of Laplace learning, without a table of all its scores."""
    k = y.max() + 1
    best = np.zeros(len(y), np.int64)
    best_score = np.zeros(len(y))
    for classes in np.split(np.arange(k), range(CLASSES_AT_A_TIME, k, CLASSES_AT_A_TIME)):
        u = direct.solve(W, y >= 0, np.equal.outer(y, classes))
        best = np.where(u.max(axis=1) > best_score, classes[u.argmax(axis=1)], best)
        best_score = np.maximum(best_score, u.max(axis=1))
    return best
