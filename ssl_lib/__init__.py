"""Graph-based semi-supervised learning by spatial segregation (arXiv:2211.16030)."""

from .estimators import (
    BalancedSegregationLearning,
    GradientProjectionLearning,
    LaplaceLearning,
    LipschitzLearning,
    PenalizedLearning,
    PLaplaceLearning,
    PoissonLearning,
    SegregationLearning,
    WeightedLaplaceLearning,
)

__version__ = "0.1.0"
__all__ = [
    "BalancedSegregationLearning",
    "GradientProjectionLearning",
    "LaplaceLearning",
    "LipschitzLearning",
    "PLaplaceLearning",
    "PenalizedLearning",
    "PoissonLearning",
    "SegregationLearning",
    "WeightedLaplaceLearning",
]
