"""The playground's four methods, side by side on one graph, computed by the library."""

from typing import Any

import numpy as np

from ... import baselines
from ..._numerics.sweeps import Sweeps
from ..._numerics.weights import components
from ..._types import Array, Weights
from ...experiments import accuracy
from ..plots import owners

METHODS = ["Laplace", "Poisson", "Gradient projection", "Segregation"]
TOLERANCE = 1e-8  # a method has settled once a sweep changes it by less than this share


class Race:
    """`u` holds each method's iterate after `sweep` sweeps from zero."""

    def __init__(self, W: Weights, truth: Array, y: Array) -> None:
        self.W = W
        self.truth = truth
        self.y = y
        self._restart()

    def _restart(self) -> None:
        self._runs = [Sweeps(self.W, self.y, compete=rule).iterates() for rule in (False, True)]
        self._latest = [next(run) for run in self._runs]
        self._advance(0, None, None)
        self.previous = self.u

    def _advance(self, count: int, laplace: Array | None, poisson: Array | None) -> None:
        for _ in range(count):
            self._latest = [next(run) for run in self._runs]
        self.u = [
            baselines.laplace_steps(self.W, self.y, count, laplace).u,
            baselines.poisson_steps(self.W, self.y, count, poisson).u,
            *(found.u.to_array() for found in self._latest),
        ]

    @property
    def sweep(self) -> int:
        return self._latest[0].n_iter

    def frame(self, sweep: int) -> dict[str, Any]:
        """Go to this sweep, and describe it as a `Frame` of race.js does."""
        if sweep < self.sweep:
            self._restart()
        if sweep > self.sweep:
            self._advance(sweep - self.sweep - 1, *self.u[:2])
            self.previous = self.u
            self._advance(1, *self.u[:2])

        y = self.y
        component = components(self.W)
        present = np.zeros((component.max() + 1, y.max() + 1), bool)
        present[component[y >= 0], y[y >= 0]] = True
        classes_in_reach = present.sum(axis=1)[component]
        unrivalled = classes_in_reach == 1
        classes = [owners(u) for u in self.u]
        # With one class in a component, Poisson's sources cancel, and its estimator gives that
        # class. Here a node gets it when a source would have reached it: a sweep after averaging.
        classes[1] = np.where(unrivalled, owners(self.previous[0]), classes[1])
        methods = list(map(self._standing, self.u, self.previous, classes))
        return {
            "sweep": sweep,
            "settled": all(method["settled"] for method in methods),
            "cutOff": int(np.sum(classes_in_reach == 0)),
            "unrivalled": int(np.sum(unrivalled)),
            "methods": methods,
        }

    def _standing(self, u: Array, previous: Array, classes: Array) -> dict[str, Any]:
        classes = np.where(self.y >= 0, self.y, classes)
        score = None
        if self.y.min() < 0:  # there is a point to score
            score = accuracy(classes, self.truth, self.y)
        change = abs(u - previous).max()
        settled = self.sweep > 0 and change <= TOLERANCE * abs(u).max()
        return {"classes": classes.tolist(), "accuracy": score, "settled": bool(settled)}
