"""The two data sets of §6, a set of texts, and networks from a folder."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from .._types import Array
from .._validation import check_choice, check_count, check_parameters
from . import _idx
from ._network import load_network

__all__ = ["load_definitions", "load_mnist", "load_network", "make_half_moons"]

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the data inside the package; a checkout keeps it beside.
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"

_MOON_SPACING = 1.25  # between the centres of neighbouring moons
_BOWL_HEIGHT = 0.5  # of an odd moon's centre


def load_mnist(
    digits: Iterable[int] | None = None,
    *,
    path: str | os.PathLike[str] | None = None,
    features: str = "pixels",
) -> tuple[Array, Array]:
    """Load MNIST in file order, the training images before the test images.

    Parameters
    ----------
    digits : iterable of int, optional
        The classes to keep. By default, all.
    path : path, optional
        A folder with the four IDX files of MNIST or Fashion-MNIST, gzipped or not, or the root
        given to torchvision. By default, the copy of MNIST that comes with the library.
    features : {"pixels", "autoencoder"}
        "autoencoder" gives each image's 20 coordinates in a variational autoencoder, which was
        trained on all the images without their labels. These features are available only for the
        library's own copy of MNIST.

    Returns
    -------
    X : array of shape (n, 784) or (n, 20)
        The pixels as uint8, or the coordinates as float32.
    digit : int64 array of shape (n,)
        The classes.

    Examples
    --------
    >>> from ssl_lib.datasets import load_mnist
    >>> X, digit = load_mnist(digits=(0, 1, 2))
    >>> X.shape, digit[:5].tolist()
    ((21770, 784), [0, 1, 2, 1, 1])
    >>> load_mnist(features="autoencoder")[0].shape
    (70000, 20)
    """
    check_choice("features", features, ["pixels", "autoencoder"])
    if features == "autoencoder" and path is not None:
        raise ValueError("Only the library's own MNIST has autoencoder features. Leave out path.")
    X, digit = _idx.read_all(DATA / "mnist" if path is None else Path(path).expanduser())
    if features == "autoencoder":
        X = np.load(DATA / "mnist" / "autoencoder.npy").astype(np.float32)
    if digits is None:
        return X, digit
    present = np.unique(digit).tolist()
    wanted = list(digits) if isinstance(digits, Iterable) else []
    if not wanted or any(value not in present for value in wanted):
        raise ValueError(f"digits={digits!r} is not valid. Pass a list of some of {present}.")
    keep = np.isin(digit, wanted)
    return X[keep], digit[keep]


def load_definitions() -> tuple[pd.DataFrame, Array]:
    """Load 1,800 nouns of Princeton's WordNet 3.0, on six topics.

    Returns
    -------
    nouns : DataFrame
        Indexed by the word, with the `text` of its definition and WordNet's `topic`.
    embeddings : float32 array of shape (1800, 384)
        The embedding of each text by the model sentence-transformers/all-MiniLM-L6-v2.

    Examples
    --------
    >>> from ssl_lib.datasets import load_definitions
    >>> nouns, embeddings = load_definitions()
    >>> nouns.loc["wedgie"].tolist()
    ['a shoe with a wedge heel', 'artifact']
    """
    nouns = pd.read_csv(DATA / "wordnet" / "definitions.csv", index_col=0, keep_default_na=False)
    return nouns, np.load(DATA / "wordnet" / "embeddings.npy").astype(np.float32)


def make_half_moons(
    n_classes: int = 3,
    n_per_class: int = 300,
    *,
    noise: float = 0.15,
    random_state: int | np.random.Generator | None = 0,
) -> tuple[Array, Array]:
    """Make a chain of interlocking half-moons, with one class for each moon.

    Moon c is half a unit circle with Gaussian noise. Even moons are arches around (1.25 c, 0).
    Odd moons are bowls around (1.25 c, 0.5), with a tip inside each neighbour.

    Parameters
    ----------
    n_classes : int
        The number of moons.
    n_per_class : int
        The number of points on each moon.
    noise : float
        The standard deviation of the noise.
    random_state : int, Generator or None
        The seed; None gives new points on each call.

    Returns
    -------
    X : array of shape (n_classes * n_per_class, 2)
    moon : int64 array of classes, ascending

    Examples
    --------
    >>> from ssl_lib.datasets import make_half_moons
    >>> X, moon = make_half_moons(4, 2)
    >>> X.shape, moon.tolist()
    ((8, 2), [0, 0, 1, 1, 2, 2, 3, 3])
    """
    check_count("n_classes", n_classes)
    check_count("n_per_class", n_per_class)
    check_parameters(noise=noise)
    rng = np.random.default_rng(random_state)
    moon = np.repeat(np.arange(n_classes, dtype=np.int64), n_per_class)
    angle = rng.uniform(0, np.pi, len(moon))
    height = np.where(moon % 2, _BOWL_HEIGHT - np.sin(angle), np.sin(angle))
    X = np.column_stack([_MOON_SPACING * moon + np.cos(angle), height])
    return X + rng.normal(0, noise, X.shape), moon
