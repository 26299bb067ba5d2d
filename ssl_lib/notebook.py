"""How a chapter reports: tables, numbers for its prose, source code, and verdicts.

These serve the chapters, and are not part of the stable interface.
"""

import inspect
from collections.abc import Callable
from html import escape
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib_inline.backend_inline import set_matplotlib_formats
from myst_nb import glue

from .plots.style import SETTINGS


def setup() -> None:
    """Apply the book's style to figures and printed arrays."""
    set_matplotlib_formats("png", bbox_inches=None, metadata={"Software": None})
    mpl.rcParams.update(SETTINGS)
    np.set_printoptions(precision=4, suppress=True, legacy="1.25")


def keep(**values: Any) -> None:
    """Hand values to the prose, which reads them with the glue:text role."""
    for name, value in values.items():
        glue(name, str(value), display=False)


class _Shown:
    def __init__(self, text: str, html: str) -> None:
        self.text, self.html = text, html

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return self.html


def table(frame: pd.DataFrame, decimals: int = 1, *, name: str | None = None) -> None:
    """Show a table, rounded so that nbval can compare it. With a name, other pages may show it."""
    options = {"float_format": f"{{:z.{decimals}f}}".format, "na_rep": "–"}
    html = f'<div class="numbers" tabindex="0">{frame.to_html(border=0, **options)}</div>'
    shown = _Shown(frame.to_string(**options), html)
    if name:
        glue(name, shown)
    else:
        display(shown)


def source(*functions: Callable[..., Any]) -> None:
    """Show the library's own code."""
    code = "\n\n".join(inspect.getsource(function) for function in functions)
    display({"text/markdown": f"```python\n{code}```", "text/plain": code}, raw=True)


def verdict(as_printed: bool, corrected: bool = False, experiment: bool = False) -> str:
    """The wording for the outcome of a check, and of its corrected form if there is one."""
    if as_printed:
        return "holds"
    if corrected:
        return "holds with a correction"
    return "not reproduced" if experiment else "fails"


def claim(
    key: str, title: str, as_printed: Any, *, corrected: Any = False, experiment: bool = False
) -> None:
    """Show the verdict on one of the paper's claims, and hand it to the page of claims."""
    word = verdict(bool(np.all(as_printed)), bool(np.all(corrected)), experiment)
    html = f'<p class="claim" id="claim-{escape(key)}">{escape(title)}: <b>{word}</b></p>'
    display(_Shown(f"{title}: {word}", html))
    glue(f"claim-{key}", word, display=False)
