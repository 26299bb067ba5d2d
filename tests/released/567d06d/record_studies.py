"""The calls that made the studies in this folder. Commit 567d06d ran this file as a script."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import f1_score
from sklearn.semi_supervised import LabelSpreading

import ssl_lib
from ssl_lib.baselines import laplace
from ssl_lib.datasets import make_half_moons
from ssl_lib.experiments import run_trials, table_methods
from ssl_lib.graphs import knn_graph

X, MOON = make_half_moons(3, 20)
WORDS = np.array(["ash", "elm", "oak"])[MOON]
PRIORS = pd.Series([3, 2, 1], ["oak", "ash", "elm"])
SETS = [[0, 20, 40], ([1, 2, 21, 41], range(5, 15)), [3, 23, 43, 44, 45]]
DRAWS = {"labels_per_class": [1, 2], "trials": 2}


def centred(W, y):
    u = laplace(W, y).u
    return u - u.mean(axis=0)


def studies():
    """The arguments of `run_trials`, by the name of the study's file."""
    poisson = {"poisson": ssl_lib.PoissonLearning()}
    estimators = table_methods() | {"auto": ssl_lib.AutoLearning()}
    own = {"centred": centred, "spreading": LabelSpreading(), "first": lambda W, y: y.clip(0)}
    priors = {
        "named": ssl_lib.BalancedSegregationLearning(class_priors=PRIORS),
        "listed": ssl_lib.AutoLearning(class_priors=[2, 1, 3]),
    }
    macro = partial(f1_score, average="macro")
    network = ssl_lib.Graph.from_weights(knn_graph(X), features=X)
    return {
        "estimators": {"W": X, "truth": MOON, "methods": estimators, **DRAWS},
        "functions": {"W": X, "truth": MOON, "methods": own, **DRAWS},
        "priors": {"W": network, "truth": WORDS, "methods": priors, **DRAWS},
        "label_sets": {
            "W": knn_graph(X),
            "truth": WORDS,
            "methods": poisson | {"centred": centred},
            "label_sets": SETS,
            "metric": macro,
        },
        "tied": {"W": (4 * X).round(), "truth": MOON, "methods": poisson, **DRAWS},
    }


if __name__ == "__main__":
    for name, study in studies().items():
        run_trials(**study, path=Path(__file__).with_name(f"study_{name}.csv"), progress=False)
