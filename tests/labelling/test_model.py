"""A pretrained model, and the cache of its embeddings."""

import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.preprocessing import normalize

from ssl_lib.datasets import load_definitions
from ssl_lib.labelling import _embeddings, label_file
from ssl_lib.labelling._embeddings import embed

MODEL = "sentence-transformers/all-MiniLM-L6-v2"


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    pytest.importorskip("huggingface_hub.constants")  # which fixes its own cache when imported
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "ssl_lib"


@pytest.fixture
def seen(monkeypatch):
    """The texts that a stand-in for the model was given. Its vector is a text's length."""
    texts = []

    def encode(batch):
        texts.extend(batch)
        return np.array([[len(text), 1] for text in batch], np.float32)

    monkeypatch.setattr(_embeddings, "_Encoder", lambda model: encode)
    return texts


def test_a_text_is_embedded_once_for_each_model(seen, monkeypatch):
    assert_array_equal(embed(["ccc", "a"], "one")[:, 0], [3, 1])
    assert_array_equal(embed(["a", "bb", "ccc"], "one")[:, 0], [1, 2, 3])
    embed(["a"], "other")
    assert seen == ["a", "ccc", "bb", "a"]
    monkeypatch.setattr(_embeddings, "_Encoder", None)
    assert_array_equal(embed(["bb"], "one"), [[2, 1]])


def test_a_damaged_cache_costs_only_time(seen, cache):
    embed(["a"], "one")
    (file,) = cache.iterdir()
    file.write_bytes(b"no database" * 100)
    with pytest.warns(UserWarning, match="cannot be kept.*delete it"):
        assert_array_equal(embed(["a"], "one"), [[1, 1]])


def test_what_a_model_lacks_is_named(tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="not found with tokenizer.json"):
        embed(["a"], str(tmp_path))
    for name in ("tokenizer.json", "model.onnx"):
        (tmp_path / name).write_text("cut off")
    with pytest.raises(ValueError, match="damaged"):
        embed(["a"], str(tmp_path))
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(ValueError, match=r"pip install \".\[model\]\""):
        embed(["a"], str(tmp_path))


@pytest.mark.slow
def test_the_real_model_gives_the_shipped_embeddings_and_good_labels(tmp_path):
    if _embeddings._fetch(MODEL, "tokenizer.json") is None:
        pytest.skip("Hugging Face cannot be reached")
    nouns, shipped = (part[:400] for part in load_definitions())
    assert_allclose(normalize(embed(nouns.text.tolist(), MODEL)), shipped, atol=1e-3)
    file = tmp_path / "nouns.csv"
    nouns.assign(topic=nouns.topic.groupby(nouns.topic).head(5)).to_csv(file, index=False)
    label_file(file, "topic", file, model=MODEL)
    predicted = [line.split(",")[-3] for line in file.read_text().splitlines()[1:]]
    assert np.mean(predicted == nouns.topic) > 0.8
