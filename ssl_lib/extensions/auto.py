"""Make several guesses, weigh them without any hidden label, and refine their blend.

This method is ours, not the paper's. Its constants were fitted on the design half of the panel.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from .._numerics import threads
from .._numerics.linear import IllConditionedError
from .._types import Array, Solution, Weights
from . import guesses
from ._partitions import Partition

# The steps of averaging in each round of refinement.
TRIAL = (4, 4)  # to try a guess
FREE = (3,) * 6  # to finish without the shares
HELD = (20, 20, 10, 10, 10, 10, 3, 3, 3)  # to finish with them

# How much each term counts in the merit.
CUT = 23
UNEVEN = 8  # a charge on unequal classes, as it rewards the shares' entropy
SUPPORT = 18
TIGHT = 1

_LEAST_ESCAPE = 1e-4  # so that a class with no cut has a finite merit
_SUPPORT_STEPS = 4  # of the walk from a label that should end in its own class
_TINY_CUT = 0.01  # below this, cuts tell the guesses apart less and less
_NEGLIGIBLE = 1e-3  # a guess of no more weight is left out of the blend
_FAVOURITE = "reweighted Laplace"  # the guess that gets the head start


class Candidate(NamedTuple):
    """A guess, with the normalised cut and the merit of its partition after a short refinement."""

    guess: Solution
    cut: float
    merit: float


def merit(found: Partition) -> float:
    r"""How far to believe a partition. A difference of 1 multiplies its weight by e.

    Parameters
    ----------
    found : Partition
        A class for every node.

    Returns
    -------
    float
        The merit.

    Notes
    -----
    Let the class :math:`i` have the share :math:`p_i` of the nodes, and the chance :math:`e_i` that
    a step leaves it. Let :math:`s_i` be the mean log of the chance that a short walk from its label
    ends in it. With :math:`m` labels per class, the merit is

    .. math::

        -\frac{\mathrm{CUT}}{k} \sum_i \log e_i - \mathrm{UNEVEN} \sum_i p_i \log p_i
        + \frac{\log m}{k} \sum_i (\mathrm{SUPPORT}\,s_i - \mathrm{TIGHT} \log p_i).
    """
    shares = found.shares()
    clean = -np.log(found.escape() + _LEAST_ESCAPE).mean()
    entropy = -np.sum(shares * np.log(shares))  # greatest for equal classes
    support = found.support(_SUPPORT_STEPS).mean()
    tight = -np.log(shares).mean()  # labels are likelier to be drawn from a small class
    evidence = np.log(found.labels_per_class)  # a single label is supported by its own class
    return CUT * clean + UNEVEN * entropy + evidence * (SUPPORT * support + TIGHT * tight)


def head_start(cut: float) -> float:
    r"""Extra merit for the guess that suits large graphs of low dimension, where cuts are tiny.

    Parameters
    ----------
    cut : float
        The least normalised cut of any guess.

    Returns
    -------
    float
        :math:`3 \log(0.01 / \mathrm{cut})`, kept between 0 and :math:`3 \log 10`.
    """
    times_smaller = _TINY_CUT / max(cut, 1e-9)
    return 3 * np.log(np.clip(times_smaller, 1, 10))


def solve(
    W: Weights, y: Array, shares: Array | None = None, tol: float = 1e-3, max_iter: int = 1000
) -> tuple[Solution, dict[str, tuple[float, float]]]:
    r"""Blend the guesses by their merits, and refine the blend.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weights.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 at the free nodes.
    shares : ndarray of shape (k,), optional
        The share of the nodes that each class should get. They sum to 1.
    tol : float, default=1e-3
        The tolerance of each guess's linear solves.
    max_iter : int, default=1000
        The most iterations of each.

    Returns
    -------
    solution : Solution
        The scores, with the worst ``n_iter``, ``residual`` and ``converged`` of any guess.
    report : dict
        For each guess by name, its weight in the blend and its normalised cut.

    Notes
    -----
    The weights are in proportion to :math:`e^{\mathrm{merit}}`, after the `head_start`.
    """
    lacking = np.flatnonzero(np.bincount(y[y >= 0]) == 0)
    if len(lacking):
        raise ValueError(f"The class {lacking[0]} has no label. Number the classes 0, ..., k - 1.")
    candidates = _candidates(W, y, shares, tol, max_iter)
    weights = _weights(candidates)
    solutions = [candidate.guess for candidate in candidates.values()]
    solution = Solution(
        finished(W, y, _blend(solutions, weights), shares),
        n_iter=max(guess.n_iter for guess in solutions),
        residual=max(guess.residual for guess in solutions),
        converged=all(guess.converged for guess in solutions),
    )
    report = {
        name: (weight, candidates[name].cut)
        for name, weight in zip(candidates, weights, strict=True)
    }
    return solution, report


def finished(W: Weights, y: Array, u: Array, shares: Array | None) -> Array:
    """The scores after the last refinement of the winners of u.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weights.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 at the free nodes.
    u : ndarray of shape (n, k)
        The scores to start from.
    shares : ndarray of shape (k,) or None
        The share of the nodes that each class should get, if that is known.

    Returns
    -------
    ndarray of shape (n, k)
        Rows that sum to 1.
    """
    return Partition(W, y, u, shares).refine(FREE if shares is None else HELD).scores()


def _candidates(
    W: Weights, y: Array, shares: Array | None, tol: float, max_iter: int
) -> dict[str, Candidate]:
    """Each guess that can be solved on these weights, with its cut and its merit."""
    refusals: list[IllConditionedError] = []

    def judged(guess: Solution) -> Candidate:
        found = Partition(W, y, guess.u, shares).refine(TRIAL)
        return Candidate(guess, found.escape().mean(), merit(found))

    def tried(solver: Callable[[], guesses.Guesses]) -> dict[str, Candidate]:
        with threads.limited(1):  # the solvers themselves are side by side
            try:
                made = solver()
            except IllConditionedError as refusal:  # the weights may suit another equation
                refusals.append(refusal)
                return {}
            return {name: judged(guess) for name, guess in made.items()}

    solvers = guesses.solvers(W, y, sized=shares is not None, tol=tol, max_iter=max_iter)
    parts = threads.parallel_map(tried, solvers, 5 * W.nnz)  # up to five solvers read the edges
    candidates = {name: candidate for part in parts for name, candidate in part.items()}
    if not candidates:
        raise refusals[0]
    return candidates


def _weights(candidates: dict[str, Candidate]) -> Array:
    """The weight of each candidate in the blend. They sum to 1."""
    merits = {name: candidate.merit for name, candidate in candidates.items()}
    if _FAVOURITE in merits:
        least_cut = min(candidate.cut for candidate in candidates.values())
        merits[_FAVOURITE] += head_start(least_cut)
    return softmax(list(merits.values()))


def _blend(solutions: list[Solution], weights: Array) -> Array:
    """The weighted sum of the guesses' scores, each brought to the same scale."""
    terms = [
        weight * _unit(guess.u)
        for guess, weight in zip(solutions, weights, strict=True)
        if weight > _NEGLIGIBLE
    ]
    return np.sum(terms, axis=0)


def _unit(u: Array) -> Array:
    """Scores that sum to 0 at each node, and are 1 in size on average."""
    u = u - np.einsum("xi->x", u)[:, None] / u.shape[1]
    return u / (abs(u).mean() or 1)
