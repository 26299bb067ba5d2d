"""A pretrained model's vectors for texts, by ONNX Runtime, kept on disk between rounds."""

import hashlib
import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from http import HTTPStatus
from pathlib import Path
from typing import Any

import numpy as np
from tqdm.auto import tqdm

from .._types import Array
from .._validation import warn

BATCH = 32  # texts
USUAL_LENGTH = 256  # tokens, if the model does not say how many it reads
_WEIGHTS = ("onnx/model.onnx", "model.onnx")
# Where a model of the first publisher has no ONNX file, the second has exported it.
_EXPORTS = ("sentence-transformers/", "Xenova/")


def embed(texts: list[str], model: str, progress: bool = False) -> Array:
    """A row for each text. The model is not even loaded if the cache has them all."""
    keys = [hashlib.sha256(text.encode(errors="replace")).digest() for text in texts]
    with closing(_Cache(model)) as cache:
        found = cache.read(keys)
        new = {key: text for key, text in zip(keys, texts, strict=True) if key not in found}
        if new:
            encoder = _Encoder(model)
            cache.open()  # only now, so that a failed download leaves nothing
            with tqdm(desc="Embedding", total=len(new), unit=" texts", disable=not progress) as bar:
                for batch in _batches(new):
                    vectors = encoder([new[key] for key in batch])
                    fresh = dict(zip(batch, vectors, strict=True))
                    cache.write(fresh)
                    found |= fresh
                    bar.update(len(batch))
    return np.stack([found[key] for key in keys])


def _batches(texts: dict[bytes, str]) -> Iterator[list[bytes]]:
    """Of like length, so that little is padded."""
    keys = sorted(texts, key=lambda key: len(texts[key]))
    return (keys[first : first + BATCH] for first in range(0, len(keys), BATCH))


class _Cache:
    """One SQLite file for each model. If it fails, that costs only time."""

    def __init__(self, model: str) -> None:
        if Path(model).is_dir():  # whose files may change
            files = sorted(Path(model).resolve().rglob("*"))
            files = [file for file in files if file.suffix in (".onnx", ".json")]
            model = str([(str(file), file.stat().st_mtime_ns) for file in files])
        root = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        name = hashlib.sha256(model.encode()).hexdigest()[:16]
        # Files of version 1 may hold vectors that were made without the model's settings.
        self.path = root / "ssl_lib" / f"embeddings-2-{name}.sqlite"
        self.base: sqlite3.Connection | None = None
        if os.path.exists(self.path):
            self.open()

    def open(self) -> None:
        self.close()
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            self.base = sqlite3.connect(self.path)
            self.base.execute("CREATE TABLE IF NOT EXISTS vectors (key PRIMARY KEY, vector)")
        except (OSError, sqlite3.Error) as error:
            self._give_up(error)

    def read(self, keys: list[bytes]) -> dict[bytes, Array]:
        found: dict[bytes, Array] = {}
        if not self.base:
            return found
        try:
            for key in keys:
                for (vector,) in self.base.execute("SELECT vector FROM vectors WHERE key=?", [key]):
                    found[key] = np.frombuffer(vector, "<f4")
        except sqlite3.Error as error:
            self._give_up(error)
        return found

    def write(self, vectors: dict[bytes, Array]) -> None:
        if not self.base:
            return
        rows = [(key, vector.astype("<f4").tobytes()) for key, vector in vectors.items()]
        try:
            with self.base:
                self.base.executemany("INSERT OR REPLACE INTO vectors VALUES (?, ?)", rows)
        except sqlite3.Error as error:
            self._give_up(error)

    def _give_up(self, error: Exception) -> None:
        warn(f"The embeddings cannot be kept in {self.path} ({error}); delete it, or make room.")
        self.close()

    def close(self) -> None:
        if self.base:
            self.base.close()
        self.base = None


class _Encoder:
    """A model in the layout of sentence-transformers, from a folder or from Hugging Face."""

    def __init__(self, model: str) -> None:
        is_quiet = _opt_out("ORT_DISABLE_TELEMETRY")
        try:
            import onnxruntime
            from tokenizers import Tokenizer
        except ImportError:
            raise ValueError('--model needs an extra. In a clone: pip install ".[model]"') from None
        if is_quiet:  # for Windows, and for a program that has loaded it already
            onnxruntime.disable_telemetry_events()
        sources = [model]
        if model.startswith(_EXPORTS[0]) and not Path(model).is_dir():
            sources.append(model.replace(*_EXPORTS, 1))
        words = _fetch(model, "tokenizer.json")
        files = (_fetch(source, name) for source in sources for name in _WEIGHTS)
        weights = words and next(filter(None, files), None)
        if not weights:
            raise ValueError(
                f"The model {model!r} was not found with tokenizer.json and onnx/model.onnx. Check "
                "its name and the connection, or give a folder that holds those files."
            )
        length = _settings(model, "sentence_bert_config.json").get("max_seq_length")
        self.by_first = _settings(model, "1_Pooling/config.json").get("pooling_mode_cls_token")
        try:
            self.tokenizer = Tokenizer.from_file(str(words))
            self.session = onnxruntime.InferenceSession(weights, providers=["CPUExecutionProvider"])
        except Exception as error:  # both libraries raise the bare kind
            raise ValueError(f"The model {model!r} is damaged ({error}). Fetch it again.") from None
        self.tokenizer.enable_truncation(length or USUAL_LENGTH)
        padding = self.tokenizer.padding or {}
        self.tokenizer.enable_padding(pad_id=padding.get("pad_id", 0))

    def __call__(self, texts: list[str]) -> Array:
        encoded = self.tokenizer.encode_batch(texts)
        ids = np.array([text.ids for text in encoded], np.int64)
        mask = np.array([text.attention_mask for text in encoded], np.int64)
        known = {"input_ids": ids, "attention_mask": mask, "token_type_ids": np.zeros_like(ids)}
        inputs = {wanted.name: known[wanted.name] for wanted in self.session.get_inputs()}
        states = self.session.run(None, inputs)[0]
        if states.ndim == 2:  # the model has pooled them itself
            pooled = states
        elif self.by_first:
            pooled = states[:, 0]
        else:
            pooled = (states * mask[:, :, None]).sum(axis=1) / mask.sum(axis=1, keepdims=True)
        return pooled.astype(np.float32)


def _opt_out(variable: str) -> bool:
    """Turn a library's telemetry off before it loads, unless the user has set this variable."""
    os.environ[variable] = os.environ.get(variable) or "1"
    return os.environ[variable] == "1"


def _fetch(model: str, name: str, strict: bool = False) -> Path | None:
    """None if the model lacks the file. A failed download is the same, unless `strict`."""
    if Path(model).is_dir():
        return Path(model, name) if Path(model, name).is_file() else None
    is_quiet = _opt_out("HF_HUB_DISABLE_TELEMETRY")
    import huggingface_hub as hub
    from huggingface_hub import constants, errors

    constants.HF_HUB_DISABLE_TELEMETRY |= is_quiet  # in case it was loaded before
    try:
        return Path(hub.hf_hub_download(model, name))
    except Exception as error:  # a lost connection comes in many kinds
        if isinstance(error, errors.LocalEntryNotFoundError):  # which wraps a mirror's answer too
            answer = getattr(error.__cause__, "response", None)
            is_absent = getattr(answer, "status_code", None) == HTTPStatus.NOT_FOUND
        else:
            is_absent = isinstance(error, errors.EntryNotFoundError)
        if is_absent or not strict:
            return None
        if hub.try_to_load_from_cache(model, name) is hub._CACHED_NO_EXIST:  # as found earlier
            return None
        raise OSError(
            f"{name} of the model {model!r} could not be fetched. Check the connection, and run "
            "this again."
        ) from error


def _settings(model: str, name: str) -> dict[str, Any]:
    file = _fetch(model, name, strict=True)
    return json.loads(file.read_text("utf-8")) if file else {}
