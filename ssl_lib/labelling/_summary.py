"""The summary that is printed after a round."""

import os
import shlex
import subprocess
from pathlib import Path
from textwrap import TextWrapper

import pandas as pd

from ._columns import Column
from ._round import Round

REMEMBERED = "Using the flags of the previous round (--forget discards them): {}"
_MAX_LINES = 30  # of a table
_LONGEST_NAME = 40
_WRAPPER = TextWrapper(100, subsequent_indent="  ", break_on_hyphens=False)


class Summary:
    """The result of `label_file`. Rows are numbered as a spreadsheet shows them."""

    def __init__(self, output: Path, label: str, read: list[Column], run: Round, kept: str) -> None:
        self.output = output
        self.label = label  # the name of the label column
        kinds = [(column.kind, column.remark) for column in read]
        self.columns = pd.DataFrame(kinds, [c.name for c in read], ["kind", "remark"], dtype=object)
        self.classes, self.suspects, self.asked, self.to_check = run[1:5]
        self.accuracy, self.expected_errors, self.changed = run[5:]
        self.warnings = [warning for column in read for warning in column.warnings]
        self.remembered = kept  # the flags that were taken from the previous round

    def __repr__(self) -> str:
        classes = _table("Classes", self.classes, "{}", "{:,} given", "{:,} predicted")
        forms = ["row {}", "labelled {}", "predicted {}"]
        wrong = _table("Given labels that may be wrong (marked 'suspect')", self.suspects, *forms)
        remembered = self.remembered and _shown(REMEMBERED.format(self.remembered))
        accuracy = f"Accuracy: {self.accuracy}." if self.accuracy else ""
        warnings = [_WRAPPER.fill(_shown(f"Warning: {warning}")) for warning in self.warnings]
        parts = [remembered, self._columns(), classes, wrong, self._progress(), accuracy]
        return "\n\n".join(filter(None, [*parts, "\n".join(warnings), self._next_steps()]))

    def _progress(self) -> str:
        """The figures that help the user to decide whether to do another round."""
        if len(self.classes) < 2:
            return "No predictions yet: at least two classes need a labelled row."
        total = self.classes.predicted.sum()
        errors = f"Roughly {self.expected_errors:,} of the {total:,} predictions may be wrong."
        changed = "" if self.changed is None else f" This round changed {self.changed:,} of them."
        return errors + changed if total else "No row is left that can be predicted."

    def _columns(self) -> str:
        kinds = self.columns.kind.replace("ignore", "ignored").rename({"": "(no name)"})
        remarks = self.columns.remark.map(lambda remark: remark and f": {remark}").to_numpy()
        if len(kinds) <= _MAX_LINES:
            return _table("Columns", (kinds + remarks).to_frame(), "{}", "{}")
        # In a wide table, columns of the same type share a line.
        groups = kinds.index.groupby(kinds.mask(kinds == "ignored", kinds + remarks).to_numpy())
        names = [f"{len(group):,} such as {group[0]}" for group in groups.values()]
        return _table("Columns", pd.DataFrame(list(groups), names), "{}", "{}")

    def _next_steps(self) -> str:
        output = str(self.output)
        wanted = [f"the {len(self.asked)} numbered rows"] if self.asked else []
        wanted += [f"the {len(self.to_check)} rows marked 'check'"] if self.to_check else []
        lines = [f"Wrote {output}. The predictions are in the column 'predicted'."]
        if wanted:
            lines.append(f"In the column 'label_next', find {' and '.join(wanted)}.")
        which = "their labels" if wanted else "any new labels"
        lines.append(f"Type {which} in the column {self.label!r}, save the file, and run:")
        # The next round remembers the other flags.
        command = ["ssl-lib", "label", output, "--label", self.label, "--output", output]
        lines.append("  " + (subprocess.list2cmdline if os.name == "nt" else shlex.join)(command))
        return "\n".join(map(_shown, lines))


def _table(title: str, table: pd.DataFrame, *forms: str) -> str:
    """The first rows as text. The `forms` are format strings for the index and each column."""
    shown = table.head(_MAX_LINES).itertuples()
    lines = [[_shown(text, _LONGEST_NAME) for text in map(str.format, forms, row)] for row in shown]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    texts = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
    if len(table) > len(lines):
        texts.append(f"and {len(table) - len(lines):,} more")
    return "\n  ".join([title, *texts]) if lines else ""


def _shown(text: str, longest: int | None = None) -> str:
    """The user's text, with control characters escaped so that a terminal does not obey them."""
    text = "".join(sign if sign.isprintable() else repr(sign)[1:-1] for sign in text)
    return text if longest is None or len(text) <= longest else text[: longest - 3] + "..."
