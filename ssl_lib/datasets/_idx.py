"""Find and read the IDX files in which MNIST and its relatives are published."""

import gzip
import zlib
from pathlib import Path

import numpy as np

from .._types import Array

UINT8_MAGIC = 0x0800  # the first word of an IDX file of bytes is this plus its dimensions


def read_all(root: Path) -> tuple[Array, Array]:
    """The training and then the test images, a row each, and their classes."""
    images = [_read(root, f"{part}-images", dimensions=3) for part in ("train", "t10k")]
    labels = [_read(root, f"{part}-labels", dimensions=1) for part in ("train", "t10k")]
    if list(map(len, images)) != list(map(len, labels)):
        raise ValueError(f"The images and labels in {root} differ in size. Download all four.")
    digit = np.concatenate(labels).astype(np.int64)
    return np.concatenate(images).reshape(len(digit), -1), digit


def _read(root: Path, stem: str, dimensions: int) -> Array:
    """The array of bytes in one file, which is in `root`, or where torchvision puts it."""
    pattern = f"{stem}?idx{dimensions}-ubyte*"
    found = [*root.glob(pattern)] or [*root.glob(f"*MNIST/raw/{pattern}")]
    paths = sorted(filter(Path.is_file, found))
    if len({path.parent for path in paths}) != 1:
        raise FileNotFoundError(f"{root} has no {pattern}, or several. Pass the files' own folder.")
    content = paths[0].read_bytes()
    try:
        if content.startswith(b"\x1f\x8b"):  # gzip; a browser may unzip a file and keep its name
            content = gzip.decompress(content)
        header = np.frombuffer(content, ">u4", count=1 + dimensions)  # the type, then the shape
        if header[0] != UINT8_MAGIC + dimensions:
            raise ValueError(f"it is not a {dimensions}-dimensional IDX file of unsigned bytes")
        return np.frombuffer(content, np.uint8, offset=header.nbytes).reshape(header[1:].tolist())
    except (ValueError, EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise ValueError(f"{paths[0]} is damaged ({error}). Download it again.") from error
