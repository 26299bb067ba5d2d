"""A bad file in Numba's cache costs one compilation, and never an error or a wrong answer."""

import errno
import os
import runpy

import numba
import pytest

SOURCE = """
from ssl_lib._solvers.kernels import kernel

@kernel()
def shifted(x):
    return x + 0x1122334455
"""
SHIFT = 0x1122334455
DAMAGES = {
    "empty": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeros": lambda content: bytes(len(content)),
    "text": lambda content: b"not a pickle\n" * 9,
    "another pickle": lambda content: b"\x80\x04K\x07." * 2,
}


@pytest.fixture
def compilations(tmp_path, monkeypatch):
    """Calls a kernel as a new process would, checks its answer, and counts its compilations."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    source = tmp_path / "shifting.py"
    source.write_text(SOURCE)

    def call(x=1):
        shifted = runpy.run_path(str(source), run_name=__name__)["shifted"]
        assert shifted(x) == x + SHIFT
        return shifted.stats.cache_misses.total()

    return call


def test_a_kernel_is_compiled_once_for_each_signature(compilations):
    assert [compilations(x) for x in (1, 0.5, 1, 0.5)] == [1, 1, 0, 0]


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_mended(compilations, tmp_path, suffix, damage):
    compilations()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGES[damage](file.read_bytes()))
    assert [compilations(), compilations()] == [1, 0]


def test_garbled_machine_code_is_not_executed(compilations, tmp_path):
    compilations()
    (file,) = tmp_path.rglob("*.nbc")
    content = bytearray(file.read_bytes())
    content[content.index(b"shifted", len(content) // 2)] ^= 1  # it is still a valid pickle
    file.write_bytes(content.replace(SHIFT.to_bytes(5, "little"), bytes(5)))
    assert [compilations(), compilations()] == [1, 0]


def test_another_signatures_code_is_not_executed(compilations, tmp_path):
    compilations(1)
    compilations(0.5)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert [compilations(0.5), compilations(0.5)] == [1, 0]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_that_cannot_be_replaced_costs_a_compilation(compilations, tmp_path, suffix):
    compilations()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.unlink()
    file.mkdir()  # unlike a permission, this also stops the superuser
    assert [compilations(), compilations()] == [1, 1]


@pytest.mark.parametrize("step", ["replace", "makedirs"])
def test_a_full_disk_costs_a_compilation(compilations, monkeypatch, step):
    def refuse(*arguments, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, step, refuse)
    assert [compilations(), compilations()] == [1, 1]
