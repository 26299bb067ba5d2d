"""Models that version 0.1 pickled name this module."""

from .._legacy import FeatureLinks, GivenLinks  # noqa: F401
