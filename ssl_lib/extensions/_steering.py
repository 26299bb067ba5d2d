"""Who wins at each node, once the classes' scores are weighted.

The scores v have a row for each node, and `weights` has a factor for each class.
"""

import numpy as np

from .._numerics import inline, kernel
from .._numerics.decision import TIE
from .._types import Array

MAX_ROUNDS = 60  # of fitting the weights; tied rows can put the target out of reach
SIZE_PARTS = 500  # a class's size may miss its target by one part in so many,
UNDER_ONE_NODE = 0.99  # or by this, since a target need not be a whole number

# A step changes the logarithm of a weight.
STEP_GROWTH = 1.2  # while a class stays too large or too small
STEP_SHRINKAGE = 0.5  # when it has overshot
LARGEST_STEP = 1
SMALLEST_STEP = 1e-6  # once all steps are below this, the search has stalled


@inline()
def _winner(v: Array, x: int, weights: Array) -> int:
    """The class with the largest weighted score at node x, the first of equals."""
    best = 0
    best_score = v[x, 0] * weights[0]
    for i in range(1, len(weights)):
        score = v[x, i] * weights[i]
        if score - TIE * abs(score) > best_score:
            best = i
            best_score = score
    return best


@kernel
def winners(v: Array, weights: Array) -> Array:
    """The column of the largest entry in each row of v * weights, the first of equals."""
    labels = np.empty(len(v), np.int64)
    for x in range(len(v)):
        labels[x] = _winner(v, x, weights)
    return labels


@kernel
def class_sizes(v: Array, weights: Array) -> Array:
    """How many rows of v * weights have their largest entry in each column."""
    sizes = np.zeros(len(weights))
    for x in range(len(v)):
        sizes[_winner(v, x, weights)] += 1
    return sizes


def fitted_weights(v: Array, weights: Array, target: Array, step: float) -> Array:
    """Weights under which `class_sizes` is close to `target`, or the nearest that were found.

    The search starts from `weights`. Each class has a step of its own, which starts at `step`.
    """
    steps = np.full(len(target), step)
    last_shortfall = np.zeros(len(target))
    tolerance = np.maximum(target / SIZE_PARTS, UNDER_ONE_NODE)
    best_weights = weights
    least_error = np.inf
    for _ in range(MAX_ROUNDS):
        shortfall = target - class_sizes(v, weights)
        error = np.abs(shortfall).sum()
        if error < least_error:
            best_weights = weights
            least_error = error
        if (np.abs(shortfall) <= tolerance).all() or steps.max() < SMALLEST_STEP:
            break
        overshot = shortfall * last_shortfall < 0
        steps *= np.where(overshot, STEP_SHRINKAGE, STEP_GROWTH)
        weights = weights * np.exp(np.minimum(steps, LARGEST_STEP) * np.sign(shortfall))
        last_shortfall = shortfall
    return best_weights
