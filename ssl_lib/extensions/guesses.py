"""The first guesses among which `ssl_lib.extensions.auto` chooses. Each is right on other data."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._numerics import rows
from .._numerics.linear import IllConditionedError
from .._numerics.multigrid import groups
from .._numerics.weights import (
    at_ends,
    centred,
    components,
    degrees,
    fact,
    is_ill_conditioned,
    with_weights,
)
from .._types import Array, Solution, Weights
from ..baselines import laplace, poisson
from ._walks import shared_neighbours

Guesses = dict[str, Solution]
CROWDED = 200  # neighbours; if many nodes have more, counting the common ones takes too long

_SHARPNESS = 3  # the power of the overlap that multiplies a weight
_GUESSABLE = 1e-6  # the lightest edge over the heaviest, down to which a guess needs no proof
_LOWEST = 1e-3  # added to a potential from 0 to 1, so that no edge loses all its weight


def solvers(W: Weights, y: Array, sized: bool, **rule: Any) -> list[Callable[[], Guesses]]:
    """Independent pieces of work, each of which gives guesses by name.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weights.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 at the free nodes.
    sized : bool
        Whether the classes' sizes are known. If so, the guesses that are not centred are left out,
        since they serve to find very unequal classes.
    **rule
        The ``tol`` and ``max_iter`` of each linear solve.

    Returns
    -------
    list of callable
        Each takes no argument, and returns a dict of solutions.
    """
    methods: list[Callable[..., Guesses]] = [
        _reweighted,
        partial(_laplace, plain=not sized),
        _poisson,
        _sharpened,
    ]
    if not sized:
        methods.append(_anchored)
    return [partial(method, W, y, **rule) for method in methods]


def again(name: str, W: Weights, y: Array, **rule: Any) -> Solution | None:
    """The one guess of this name, or None if this graph does not allow it.

    Parameters
    ----------
    name : str
        A name that one of the `solvers` gave.
    W : csr_array of shape (n, n)
        The symmetric weights.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 at the free nodes.
    **rule
        The ``tol`` and ``max_iter`` of each linear solve.

    Returns
    -------
    Solution or None
        The guess from these labels.
    """
    laplace_both_ways = partial(_laplace, plain=True)
    methods: dict[str, Callable[..., Guesses]] = {
        "reweighted Laplace": _reweighted,
        "standardised Laplace": laplace_both_ways,
        "Laplace": laplace_both_ways,
        "Poisson": _poisson,
        "sharpened Poisson": _sharpened,
        "anchored Laplace": _anchored,
    }
    try:
        return methods[name](W, y, **rule).get(name)
    except IllConditionedError:
        return None


def _poisson(W: Weights, y: Array, **rule: Any) -> Guesses:
    return {"Poisson": poisson(_for_guessing(W), y, **rule)}


def _laplace(W: Weights, y: Array, plain: bool, **rule: Any) -> Guesses:
    """Laplace learning with each class centred and scaled alike, and if `plain` also as it is."""
    found = laplace(_for_guessing(W), y, **rule)
    u = centred(found.u, components(W), degrees(W))
    u /= np.maximum(abs(u).mean(axis=0), 1e-300)  # a class's scores may all be 0
    made = {"standardised Laplace": found._replace(u=u)}
    if plain:
        made["Laplace"] = found
    return made


def _sharpened(W: Weights, y: Array, **rule: Any) -> Guesses:
    """Poisson learning on the `sharpened` graph, unless over a quarter of the nodes are crowded."""
    crowded = np.diff(W.indptr) > CROWDED
    if crowded.sum() > len(crowded) / 4:
        return {}
    return {"sharpened Poisson": poisson(sharpened(W), y, **rule)}


def _reweighted(W: Weights, y: Array, **rule: Any) -> Guesses:
    """After Miller and Calder (2023): edges are heavier where the labels' potential is high."""
    labels_against_the_rest = np.where(y >= 0, 0, 1)
    potential = poisson(_for_guessing(W), labels_against_the_rest, **rule).u[:, 0]
    potential = (potential - potential.min()) / (np.ptp(potential) or 1) + _LOWEST
    factor = np.multiply(*at_ends(W, potential))
    found = laplace(_for_guessing(W, factor), y, **rule)
    u = centred(found.u, components(W), degrees(W))
    return {"reweighted Laplace": found._replace(u=u)}


def _anchored(W: Weights, y: Array, **rule: Any) -> Guesses:
    """After Shi, Osher and Zhu (2017): the fewer the labels, the heavier their edges."""
    labelled = y >= 0
    heavier = np.where(labelled, 1 / labelled.mean(), 1)
    factor = np.add(*at_ends(W, heavier))
    return {"anchored Laplace": laplace(_for_guessing(W, factor), y, **rule)}


@fact
def sharpened(W: Weights) -> Weights:
    r"""W, with less weight on an edge whose ends have few neighbours in common.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weights.

    Returns
    -------
    csr_array of shape (n, n)
        The new weights, on the same edges.

    Notes
    -----
    With :math:`N_x` the node :math:`x` and its neighbours, the new weight is

    .. math:: w_{xy} \left( \frac{|N_x \cap N_y|}{\sqrt{|N_x|\,|N_y|}} \right)^3.
    """
    return _for_guessing(W, _overlap(W) ** _SHARPNESS, alike=False)


def _overlap(W: Weights) -> Array:
    """For each edge, the cosine between its two ends' neighbourhoods, each with its own node."""
    sizes = np.diff(W.indptr) + 1.0
    shared = shared_neighbours(rows(W)) + 2  # the ends themselves are in both
    return shared / np.sqrt(np.multiply(*at_ends(W, sizes)))


def _for_guessing(W: Weights, factor: Array | None = None, *, alike: bool = True) -> Weights:
    """W, or W times a factor for each edge, for a solve whose answer is only a first guess.

    The error is then estimated and not proved, unless W is very ill-conditioned. If the factors of
    nearby edges are `alike`, multigrid's first coarsening of W is used again.
    """
    if factor is None and not is_ill_conditioned(W):
        return W
    other = with_weights(W, W.data if factor is None else W.data * factor)
    other.facts["components",] = components(W)
    if not W.nnz or W.data.min() >= _GUESSABLE * W.data.max():
        other.is_rough = True
        if alike:
            other.facts["groups",] = groups(W)
    return other
