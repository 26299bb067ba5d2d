"""Write the PDF into the rendered site, and link to it."""

import argparse

from ..browser import MISSING, find_chromium
from . import NAME, SITE
from .links import offer
from .printer import write
from .volume import Volume


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.pdf", description=__doc__)
    parser.parse_args()
    chromium = find_chromium()
    if not chromium:
        parser.exit(1, f"No PDF was made. {MISSING}\n")
    write(Volume(SITE), SITE / NAME, chromium)
    offer(SITE / NAME)
    print(f"The PDF is {SITE / NAME}")


if __name__ == "__main__":
    main()
