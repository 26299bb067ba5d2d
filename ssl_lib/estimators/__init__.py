"""Every method as a scikit-learn classifier."""

from ._auto import AutoLearning
from ._base import GraphLearner
from ._baselines import (
    LaplaceLearning,
    LipschitzLearning,
    PLaplaceLearning,
    PoissonLearning,
    WeightedLaplaceLearning,
)
from ._checking import Accuracy as Accuracy
from ._function import FunctionLearning
from ._segregating import (
    BalancedSegregationLearning,
    GradientProjectionLearning,
    PenalizedLearning,
    SegregationLearning,
)

__all__ = [
    "AutoLearning",
    "BalancedSegregationLearning",
    "FunctionLearning",
    "GradientProjectionLearning",
    "GraphLearner",
    "LaplaceLearning",
    "LipschitzLearning",
    "PLaplaceLearning",
    "PenalizedLearning",
    "PoissonLearning",
    "SegregationLearning",
    "WeightedLaplaceLearning",
]
