"""The command line: ``python -m ssl_lib label`` and ``reproduce``, also installed as ssl-lib."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from .datasets import load_mnist
from .experiments import beside_paper, paper_tables, run_trials, table_methods
from .graphs import knn_graph
from .labelling import KINDS, label_file
from .studies import alike
from .studies.readings import fitted
from .studies.standard import NEAR, gaps


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {' '.join(message.split())}\n")


def _digits(text: str) -> list[int]:
    digits = text.replace(",", " ").split()
    if not all(len(digit) == 1 and digit in "0123456789" for digit in digits):
        raise argparse.ArgumentTypeError(f"{text!r} is not a digit; write them as in 4 7 9")
    return [int(digit) for digit in digits]


def _add_label(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("file", metavar="FILE", help="your table: CSV, TSV, xlsx or Parquet")
    add("--label", required=True, metavar="COLUMN", help="the column that you type labels in")
    add("--output", required=True, metavar="FILE", help="the file to write; may be FILE itself")
    add("--ask", type=int, metavar="N", help="how many rows to mark for you to label (default: 10)")
    add("--check", type=int, metavar="N", help="mark N random rows too, to measure the accuracy")
    add("--skip", metavar="WORD", help="the word for a row that you cannot label (default: skip)")
    add("--model", metavar="NAME", help="for texts, such as sentence-transformers/all-MiniLM-L6-v2")
    add("--edges", metavar="FILE", help="links between the rows: source, target, perhaps weight")
    add("--node", metavar="COLUMN", help="the column with the names that --edges uses")
    add("--sheet", metavar="NAME", help="the Excel sheet to read")
    add("--header", type=int, metavar="ROW", help="the number of the row with the column names")
    add("--encoding", metavar="NAME", help="the encoding of a CSV file, such as gbk or cp1251")
    add("--unlabelled", metavar="WORD", help="this word means that a row has no label")
    add("--day-first", action="store_true", default=None, help="01/02/2024 is 1 February")
    add(
        "--confirm", nargs="+", action="extend", metavar="LABEL", help="these words are real labels"
    )
    add("--forget", action="store_true", help="drop the flags remembered from the earlier round")
    for kind in KINDS:
        words = "do not use these columns" if kind == "ignore" else f"read these columns as {kind}"
        add(f"--{kind}", nargs="+", action="extend", default=[], metavar="COLUMN", help=words)


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(prog="ssl-lib")
    commands = parser.add_subparsers(dest="command", required=True)
    words = "predict the missing labels in a table, and mark the rows that you should label next"
    later = "A later round remembers the optional flags, from a file *.ssl-lib.json beside FILE."
    _add_label(commands.add_parser("label", help=words, description=words, epilog=later))
    command = commands.add_parser("reproduce", help="print both MNIST tables beside the paper's")
    add = command.add_argument
    add("--trials", type=int, default=100, help="draws at each label rate (default: 100)")
    add("--digits", type=_digits, nargs="+", help="classes (default: 0 1 2)")
    add("--fitted", action="store_true", help="use the set-ups fitted to the paper's values")
    add("--jobs", type=int, default=-1, help="the most threads (default: -1, every core)")
    add("--output", metavar="CSV", help="write each trial here, and resume from it")
    add("--scheduler", metavar="ADDRESS", help="run the trials on this Dask cluster")
    options = parser.parse_args(arguments)
    if options.command == "label":
        return options
    if options.fitted and options.digits:
        parser.error("the fitted set-ups fix their own digits; leave out --digits or --fitted")
    options.digits = [digit for group in options.digits or [[0, 1, 2]] for digit in group]
    if options.trials < 1:
        parser.error("--trials must be at least 1")
    if options.jobs == 0:
        parser.error("--jobs must be a count, or -1 for every core")
    if len(set(options.digits)) < max(2, len(options.digits)):
        parser.error("--digits needs two or more digits, none repeated")
    return options


def _beside(options: argparse.Namespace, suffix: str) -> Path | None:
    """A further file, named after the output."""
    if not options.output:
        return None
    path = Path(options.output)
    return path.with_stem(f"{path.stem}-{suffix}")


def _default(options: argparse.Namespace, running: dict[str, Any]) -> None:
    X, digit = load_mnist(options.digits)
    graph = knn_graph(X)
    draws = (paper_tables().index, options.trials)
    rows = run_trials(graph, digit, table_methods(), *draws, path=options.output, **running)
    # In a file of their own, so that a study that was begun without them still resumes.
    stopped = {name: method for name, method in alike(100).items() if name not in rows}
    more = run_trials(graph, digit, stopped, *draws, path=_beside(options, "stopped"), **running)
    rows = rows.merge(more)
    rows = rows[[*rows.columns[:2], *sorted(rows.columns[2:])]]
    print(f"MNIST digits {sorted(options.digits)}, {len(digit):,} images, {options.trials} trials")
    for table in (1, 2):
        print(f"\nTable {table}: accuracy in percent, mean ± standard error")
        print(beside_paper(rows, table).to_string())


def _fitted(options: argparse.Namespace, running: dict[str, Any]) -> None:
    print("Set-ups fitted to the paper's values. A match does not show what its authors did.")
    near = []
    for table in (1, 2):
        reading = fitted(table)
        rows = reading.run(options.trials, path=_beside(options, f"table{table}"), **running)
        print(f"\nTable {table}, fitted: {reading.describe()}")
        print(f"Accuracy in percent over {options.trials} trials, mean ± standard error")
        print(beside_paper(rows, table).to_string(), flush=True)
        near += list(gaps(rows).near)
    print(f"\n{sum(near)} of {len(near)} within {NEAR} points")


def _label(options: argparse.Namespace) -> None:
    settings = vars(options).copy()
    del settings["command"]
    columns: dict[str, str] = {}
    for kind in KINDS:
        for name in settings.pop(kind):
            if columns.setdefault(name, kind) != kind:
                raise ValueError(f"{name!r} has both --{columns[name]} and --{kind}. Keep one.")
    summary = label_file(**settings, columns=columns, progress=sys.stderr.isatty())
    encoding = sys.stdout.encoding or "utf-8"  # which may lack a label's letters
    print(str(summary).encode(encoding, "backslashreplace").decode(encoding))


def _reproduce(options: argparse.Namespace) -> None:
    running = {
        "n_jobs": options.jobs,
        "progress": sys.stderr.isatty(),
        "scheduler": options.scheduler,
    }
    (_fitted if options.fitted else _default)(options, running)


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parse(arguments)
    try:
        (_label if options.command == "label" else _reproduce)(options)
    except (ValueError, OSError) as error:
        _Parser().error(" ".join([str(error), *getattr(error, "__notes__", [])]))
    except MemoryError:
        _Parser().error("The memory is full. Use fewer rows or columns, or close other programs.")
    except KeyboardInterrupt:
        sys.exit("Interrupted." + (" Run it again to resume." if options.output else ""))


if __name__ == "__main__":
    main()
