"""Models that versions 0.2 and 0.3 pickled name this module."""

from .._legacy import DistanceLinks, FeatureLinks, GivenLinks  # noqa: F401
