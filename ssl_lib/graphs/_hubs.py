"""Each distinct row's neighbours, none of which is a hub: a row that is near to all the others.

A hub joins every class to every other. An empty document is one, under the Euclidean metric.
"""

from typing import Any

import numpy as np

from .._numerics.memory import check_memory
from .._types import Array
from .._validation import listed, warn
from ._neighbors import Near
from ._spaces import Points, Space

BYTES_AN_ENTRY = 64  # a weight and its column, in the copies that a fit holds at once
NO_HUBS = np.empty(0, np.int32)
ROUNDS = 3  # with the first hubs gone, the next in line may take their place
CLOSE = 0.79999  # of the median radius; a lattice could meet a round share exactly

# How often a row is chosen, in multiples of k, which is how often the average row is.
ALWAYS_A_HUB = 50
HUB_IF_HALF_CHOOSE = 15
HUB_IF_ALSO_CLOSE = 5  # among few rows it is common to be chosen by half
ONE_OF_A_CROWD = 2  # many hubs share the choices out

FEWEST_OTHERS = 5  # times k: the rows outside a crowd count as at least so many


def _are_hubs(near: Near, k: int) -> Array:
    if not near.points.size:
        return np.zeros(near.n, bool)
    times = near.times_chosen()
    radius = near.radius
    close = radius < CLOSE * np.median(radius)

    by_half = times > near.n / 2
    hubs = times > ALWAYS_A_HUB * k
    hubs |= by_half & (times > HUB_IF_HALF_CHOOSE * k)
    hubs |= by_half & close & (times > HUB_IF_ALSO_CLOSE * k)

    crowd = close & (times > ONE_OF_A_CROWD * k)
    taken_from_others = times[crowd].sum() - k * crowd.sum()
    choices_of_others = k * max(np.sum(~crowd), FEWEST_OTHERS * k)
    if taken_from_others > choices_of_others / 2:
        hubs |= crowd
    return hubs


def neighbours(space: Space, k: int, names: Any = None) -> tuple[Near, Array]:
    """The neighbours of the rows `space.candidates(hubs)` among themselves, and the hubs."""
    n_distinct = len(space.copies.distinct)
    needed = n_distinct * min(int(k), n_distinct) * BYTES_AN_ENTRY
    check_memory(needed, f"With n_neighbors={k}, the graph", "Pass a smaller n_neighbors.")
    hubs = NO_HUBS
    for attempt in range(ROUNDS + 1):
        rows = space.candidates(hubs)
        near = space.nearest(k, hubs)
        found = rows[_are_hubs(near, k)]
        if attempt == ROUNDS or not len(found):
            break
        hubs = np.append(hubs, found)
    if len(hubs):
        rows = np.flatnonzero(np.isin(space.copies.first, hubs))
        remedy = "Drop them if they are empty or meaningless."
        if isinstance(space, Points) and not space.cosine:
            remedy = 'For text and other data in which only direction counts, use metric="cosine".'
        warn(
            f"{len(rows)} rows are hubs, among the nearest to a great many others, as empty rows "
            f"are: {listed(rows if names is None else names[rows])}. A graph of nearest "
            f"neighbours avoids them, but their own labels are doubtful. {remedy}"
        )
    return near, hubs
