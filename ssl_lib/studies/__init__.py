"""The studies that are too long for a notebook, stored in ``data/studies``.

``python -m ssl_lib.studies NAME`` computes one again.
"""

from ._alike import alike
from ._data import graph, weights
from ._plans import PLANS
from ._study import FOLDER, compared, load

__all__ = ["alike", "graph", "load", "recheck", "regenerate", "weights"]


def regenerate(name: str) -> None:
    """Compute a study from scratch. Its file is replaced only when all is done."""
    rows = PLANS[name].compute(name)
    rows.to_csv(FOLDER / f"{name}.csv", index=False, float_format="%.3f")


def recheck(name: str, case: str, labels_per_class: int, trial: int) -> str:
    """Compute one stored row again, and fail if any accuracy is off by over 0.02 points."""
    W, truth = graph(case)
    rows = PLANS[name].run(case, W, truth, [labels_per_class], [trial])
    key = ["labels_per_class", "trial"]
    fresh = rows.set_index(key).iloc[0]
    row = load(name).set_index(["case", *key]).loc[case, labels_per_class, trial]
    return compared(name, row, fresh, "python -m ssl_lib.studies")
