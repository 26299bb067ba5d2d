"""Seeded trials, and the tables of §6."""

from ._tables import beside_paper, paper_tables, table_methods
from ._trials import accuracy, draw_labels, run_trials

__all__ = [
    "accuracy",
    "beside_paper",
    "draw_labels",
    "paper_tables",
    "run_trials",
    "table_methods",
]
