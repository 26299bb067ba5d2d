"""The examples that use a pretrained model. With the model itself, they need `make embeddings`."""

import re
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from ssl_lib.datasets import load_definitions
from ssl_lib.experiments import accuracy, draw_labels
from tools.pages import BOOK, ROOT, cells

NOUNS, STORED = load_definitions()


def run_example(page, **names):
    text = "\n".join(cell.source for cell in cells(page))
    example = re.search(r"```python\n(from sentence_transformers.*?)```", text, re.DOTALL)
    if not example:
        pytest.skip(f"{page.name} has no example with a pretrained model.")
    exec(example[1], names)
    return SimpleNamespace(**names)


@pytest.mark.parametrize("stored", [True, False])
def test_the_readmes_example_labels_texts(stored, monkeypatch):
    if stored:
        encoder = SimpleNamespace(encode=lambda texts: STORED)
        module = SimpleNamespace(SentenceTransformer=lambda name: encoder)
        monkeypatch.setitem(sys.modules, "sentence_transformers", module)
    pytest.importorskip("sentence_transformers")
    labels = [None if label == -1 else label for label in draw_labels(NOUNS.topic, 5)]
    ran = run_example(ROOT / "README.md", texts=NOUNS.text.tolist(), labels=labels)
    assert accuracy(ran.model.transduction_, NOUNS.topic, labels) > 80


def test_the_stored_embeddings_are_what_the_guide_would_compute():
    pytest.importorskip("sentence_transformers")
    ran = run_example(BOOK / "your_data.ipynb", nouns=NOUNS)
    np.testing.assert_allclose(ran.embeddings, STORED, atol=1e-3)
