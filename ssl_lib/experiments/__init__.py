"""Seeded trials, their table and figure, and the tables of §6."""

from ._draws import draw_labels
from ._paper import beside_paper, paper_tables, table_methods
from ._report import plot_trials, summarise_trials
from ._scoring import accuracy
from ._trials import run_trials

__all__ = [
    "accuracy",
    "beside_paper",
    "draw_labels",
    "paper_tables",
    "plot_trials",
    "run_trials",
    "summarise_trials",
    "table_methods",
]
