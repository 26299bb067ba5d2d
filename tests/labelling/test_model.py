"""A pretrained model, and the cache of its embeddings."""

import json
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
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


def test_a_later_round_remembers_the_model(seen, tmp_path):
    file = tmp_path / "texts.csv"
    table = pd.DataFrame({"text": ["a b", "a b c d e f", "c d", "c d e f g h"], "kind": [*"xy  "]})
    table.to_csv(file, index=False)
    label_file(file, "kind", file, model="some/model")
    file.write_text(file.read_text() + "a new text,,,,\n")
    assert label_file(file, "kind", file).remembered == "--model some/model"
    assert seen[-1] == "a new text"


@pytest.fixture
def hub(tmp_path, monkeypatch):
    """Serves a model that pools by the first token. A text's states are 1, 2, ... by position."""
    import huggingface_hub.errors
    from tokenizers import Tokenizer, models, pre_tokenizers

    tokenizer = Tokenizer(models.WordLevel({"a": 0}, "a"))
    tokenizer.pre_tokenizer = pre_tokenizers.Whitespace()
    files = {
        "tokenizer.json": tokenizer.to_str(),
        "onnx/model.onnx": "",
        "1_Pooling/config.json": json.dumps({"pooling_mode_cls_token": True}),
    }
    failures = {"sentence_bert_config.json": huggingface_hub.errors.EntryNotFoundError("404")}

    def download(model, name):
        if name in failures:
            raise failures[name]
        file = tmp_path / name.replace("/", "-")
        file.write_text(files[name])
        return file

    session = SimpleNamespace(
        get_inputs=lambda: [SimpleNamespace(name="attention_mask")],
        run=lambda _, inputs: [inputs["attention_mask"].cumsum(axis=1)[:, :, None]],
    )
    runtime = SimpleNamespace(InferenceSession=lambda *_, **__: session)
    runtime.disable_telemetry_events = lambda: None
    monkeypatch.setitem(sys.modules, "onnxruntime", runtime)
    monkeypatch.setattr(huggingface_hub, "hf_hub_download", download)
    return failures


@pytest.mark.parametrize("name", ["1_Pooling/config.json", "sentence_bert_config.json"])
@pytest.mark.parametrize("is_offline", [True, False])
def test_a_failed_download_leaves_nothing(hub, cache, monkeypatch, name, is_offline):
    from huggingface_hub.errors import LocalEntryNotFoundError

    with monkeypatch.context() as patch:
        patch.setitem(hub, name, (LocalEntryNotFoundError if is_offline else TimeoutError)("lost"))
        with pytest.raises(OSError, match=f"{name}.*could not be fetched"):
            embed(["a a a"], "some/model")
    assert not cache.exists()
    assert_array_equal(embed(["a a a"], "some/model"), [[1]])  # the mean would be 2


def test_a_mirrors_answer_that_a_file_is_absent_is_no_failure(hub):
    from huggingface_hub.errors import LocalEntryNotFoundError

    error = hub["1_Pooling/config.json"] = LocalEntryNotFoundError("wrapped")
    error.__cause__ = OSError()
    error.__cause__.response = SimpleNamespace(status_code=404)
    assert_array_equal(embed(["a a a"], "some/model"), [[2]])


def test_vectors_that_may_lack_the_models_settings_are_not_read(seen, cache):
    embed(["a"], "one")
    (file,) = cache.iterdir()
    file.rename(cache / "embeddings-1-7692c3ad3540bb80.sqlite")  # as version 0.3.0 names it
    embed(["a"], "one")
    assert seen == ["a", "a"]


TELEMETRY = """
import os, sys
from contextlib import suppress
from ssl_lib.labelling._embeddings import embed

class Watch:
    def find_spec(self, name, *_):
        if name == "onnxruntime":  # stops here, rather than let it report
            assert os.environ.get("ORT_DISABLE_TELEMETRY") == "1", "telemetry is on"

sys.meta_path.insert(0, Watch())
for model in (sys.argv[1], "some/model"):
    with suppress(ValueError):
        embed(["a"], model)
from huggingface_hub import constants
print("onnxruntime" in sys.modules, constants.HF_HUB_DISABLE_TELEMETRY)
"""


def test_telemetry_is_off_and_no_identifier_is_written(tmp_path):
    from tokenizers import Tokenizer, models

    Tokenizer(models.WordLevel({"a": 0}, "a")).save(str(tmp_path / "tokenizer.json"))
    (tmp_path / "model.onnx").write_text("enough to start a session")
    home = tmp_path / "home"
    home.mkdir()
    unset = ("TELEMETRY", "DO_NOT_TRACK", "XDG_", "HF_")
    environment = {k: v for k, v in os.environ.items() if not any(part in k for part in unset)}
    environment |= {"HOME": str(home), "TMPDIR": str(home), "HF_HUB_OFFLINE": "1"}
    command = [sys.executable, "-c", TELEMETRY, str(tmp_path)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.stdout == "True True\n", done.stderr
    assert [path for path in home.rglob("*") if path.is_file()] == []


def test_the_users_choice_of_telemetry_stands(hub, monkeypatch):
    variables = ["ORT_DISABLE_TELEMETRY", "HF_HUB_DISABLE_TELEMETRY"]
    for variable in variables:
        monkeypatch.setenv(variable, "0")
    del sys.modules["onnxruntime"].disable_telemetry_events  # of the stand-in; a call would fail
    embed(["a"], "some/model")
    assert [os.environ[variable] for variable in variables] == ["0", "0"]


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
