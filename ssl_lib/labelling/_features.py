"""Put columns of any kind on one scale, so that a distance between rows means something.

The constants were chosen on the design sets of ``benchmarks/labelling.py``.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.stats import skew
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.preprocessing import normalize
from sklearn.utils.extmath import randomized_svd

from .._types import Array
from ._columns import UNSPACED, Column

Embed = Callable[[list[str]], Array]

SKEWED = 1.0  # the skewness from which a column is taken to its logarithm
FURTHEST = 3.0  # standard deviations; an outlier counts as no further out
CATEGORY = 0.7  # the height of a category's indicator
MOST_CATEGORIES = 50  # the rarer ones get no indicator
TOPICS = 300  # the directions that are kept of a text's words
TEXT = 2.0  # a long text's variance, over that of all the other columns
LONG = 8  # words; a shorter text counts in proportion


def prepared(columns: list[Column], embed: Embed | None) -> Array:
    """A row of numbers for each row of these columns."""
    blocks = [_block(column) for column in columns if column.kind != "text"]
    others = max(sum(block.var(axis=0).sum() for block in blocks), 1)
    texts = [column.values for column in columns if column.kind == "text"]
    for text in texts:
        vectors = _vectors(text, embed)
        words = text.str.split().str.len().mean() + text.str.count(UNSPACED).mean() / 2
        variance = max(TEXT * others * min(words / LONG, 1) ** 2 / len(texts), 1)
        blocks.append(vectors * np.sqrt(variance / (vectors.var(axis=0).sum() or 1)))
    return np.hstack(blocks)


def _block(column: Column) -> Array:
    if column.kind == "category" or column.values.nunique() <= 2:
        return _indicators(column.values)
    return _scaled(column.values)[:, None]


def _indicators(values: pd.Series) -> Array:
    """A gap is a category too."""
    codes, _ = pd.factorize(values, sort=True, use_na_sentinel=False)
    commonest = np.argsort(-np.bincount(codes), kind="stable")[:MOST_CATEGORIES]
    return CATEGORY * np.equal.outer(codes, commonest)


def _scaled(values: pd.Series) -> Array:
    """In standard deviations, with the median in the gaps."""
    values = values / values.abs().max()  # so that no square overflows
    if values.min() >= 0 and skew(values.dropna()) > SKEWED:
        values = np.log(values + values[values > 0].quantile(0.1))
    values = values.fillna(values.median())
    return ((values - values.mean()) / values.std()).clip(-FURTHEST, FURTHEST).to_numpy()


def _vectors(texts: pd.Series, embed: Embed | None) -> Array:
    """A unit vector for each text, and their mean for a gap."""
    codes, distinct = pd.factorize(texts, sort=True)
    vectors = normalize((embed or _topics)(distinct.tolist()).astype(np.float64))
    return np.vstack([vectors, vectors.mean(axis=0)])[codes]


def _topics(texts: list[str]) -> Array:
    """The main directions of TF-IDF, which is called latent semantic analysis."""
    # Where a script has no spaces, each sign counts as a word.
    spaced = [UNSPACED.sub(r" \g<0> ", text) for text in texts]
    try:
        counts = TfidfVectorizer(sublinear_tf=True, token_pattern=r"\w+").fit_transform(spaced)
    except ValueError:  # there is no word in any of them
        return np.zeros((len(texts), 1))
    U, lengths, _ = randomized_svd(counts, min(TOPICS, *counts.shape), random_state=0)
    return U * lengths
