"""How the time of each estimator grows from 3,000 to 30,000 rows."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from sklearn.datasets import make_classification, make_swiss_roll

import ssl_lib
from ssl_lib._types import Array
from ssl_lib.experiments import draw_labels

from .measure import once

SIZES = (3000, 30_000)


def _roll(n: int) -> tuple[Array, Array]:
    X, position = make_swiss_roll(n, noise=0.3, random_state=0)
    return X, np.digitize(position, np.quantile(position, [0.25, 0.5, 0.75]))


def _clusters(n: int) -> tuple[Array, Array]:
    return make_classification(n, 20, n_informative=8, n_classes=4, random_state=0)


def _models() -> Iterator[Any]:
    for name in ssl_lib.__all__:
        if name not in ("Graph", "FunctionLearning"):
            yield getattr(ssl_lib, name)()
    yield ssl_lib.SegregationLearning(stop="converged")
    yield ssl_lib.GradientProjectionLearning(stop="converged")


def estimators() -> Iterator[dict[str, Any]]:
    """The graph is built beforehand, so the times are those of the methods."""
    warnings.simplefilter("ignore", UserWarning)
    for data, make in {"Swiss roll": _roll, "clusters": _clusters}.items():
        problems = [
            (ssl_lib.Graph.from_features(X), draw_labels(y, 5)) for X, y in map(make, SIZES)
        ]
        for model in _models():
            small, large = (once(partial(model.fit, *problem)).seconds for problem in problems)
            yield {
                "data": data,
                "method": repr(model),
                "small_seconds": small,
                "large_seconds": large,
                "growth": large / small,
                "large_iterations": model.n_iter_,
            }
