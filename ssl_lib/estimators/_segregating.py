"""Models that versions 0.1 to 0.3 pickled name this module."""

from ._balanced import BalancedSegregationLearning  # noqa: F401
from ._penalization import PenalizedLearning  # noqa: F401
from ._projection import GradientProjectionLearning  # noqa: F401
from ._segregation import SegregationLearning  # noqa: F401
