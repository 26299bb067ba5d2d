"""The book's figures. They serve the chapters, and are not part of the stable interface."""

from .curves import against_steps, chart, lines, side_by_side, strips
from .nodes import (
    edges,
    images,
    owners,
    panels,
    points,
    small_graphs,
    spider,
    surfaces,
    territories,
)
from .panel import confidences, shortfalls
from .style import canvas, colours

__all__ = [
    "against_steps",
    "canvas",
    "chart",
    "colours",
    "confidences",
    "edges",
    "images",
    "lines",
    "owners",
    "panels",
    "points",
    "shortfalls",
    "side_by_side",
    "small_graphs",
    "spider",
    "strips",
    "surfaces",
    "territories",
]
