"""The command line: ``python -m ssl_lib reproduce``."""

import argparse
import sys
from collections.abc import Sequence
from typing import NoReturn

from .datasets import load_mnist
from .experiments import beside_paper, paper_tables, run_trials, table_methods
from .graphs import knn_graph


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {' '.join(message.split())}\n")


def _digits(text: str) -> list[int]:
    digits = text.replace(",", " ").split()
    if not all(len(digit) == 1 and digit in "0123456789" for digit in digits):
        raise argparse.ArgumentTypeError(f"{text!r} is not a digit; write them as in 4 7 9")
    return [int(digit) for digit in digits]


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(prog="python -m ssl_lib")
    command = parser.add_subparsers(dest="command", required=True).add_parser(
        "reproduce", help="print both MNIST tables beside the paper's"
    )
    add = command.add_argument
    add("--trials", type=int, default=100, help="draws at each label rate (default: 100)")
    add("--digits", type=_digits, nargs="+", default=[[0, 1, 2]], help="classes (default: 0 1 2)")
    add("--jobs", type=int, default=-1, help="trials at a time (default: -1, every core)")
    add("--output", metavar="CSV", help="write each trial here, and resume from it")
    add("--scheduler", metavar="ADDRESS", help="run the trials on this Dask cluster")
    options = parser.parse_args(arguments)
    options.digits = [digit for group in options.digits for digit in group]
    if options.trials < 1:
        parser.error("--trials must be at least 1")
    if options.jobs == 0:
        parser.error("--jobs must be a count, or -1 for every core")
    if len(set(options.digits)) < max(2, len(options.digits)):
        parser.error("--digits needs two or more digits, none repeated")
    return options


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parse(arguments)
    try:
        X, digit = load_mnist(options.digits)
        rows = run_trials(
            knn_graph(X),
            digit,
            table_methods(),
            paper_tables().index,
            options.trials,
            n_jobs=options.jobs,
            progress=sys.stderr.isatty(),
            path=options.output,
            scheduler=options.scheduler,
        )
    except (ValueError, OSError) as error:
        _Parser().error(str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted." + (" Run it again to resume." if options.output else ""))
    print(f"MNIST digits {sorted(options.digits)}, {len(digit):,} images, {options.trials} trials")
    for table in (1, 2):
        print(f"\nTable {table}: accuracy in percent, mean ± standard error")
        print(beside_paper(rows, table).to_string())


if __name__ == "__main__":
    main()
