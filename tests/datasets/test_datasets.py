import gzip
import hashlib
import re
import struct
import tracemalloc

import numpy as np
import pytest
from sklearn.neighbors import KNeighborsClassifier
from support import ROOT

from ssl_lib.datasets import load_mnist, make_half_moons

PIXELS = np.random.default_rng(0).integers(0, 256, (5, 28, 28), dtype=np.uint8)
DIGITS = np.array([3, 1, 3, 2, 1], np.uint8)


def idx(array):
    return struct.pack(f">4B{array.ndim}I", 0, 0, 8, array.ndim, *array.shape) + array.tobytes()


def write(folder, rename=str, pack=bytes):
    for part, rows in (("train", slice(3)), ("t10k", slice(3, 5))):
        for name, array in (("images-idx3", PIXELS), ("labels-idx1", DIGITS)):
            path = folder / rename(f"{part}-{name}-ubyte")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(pack(idx(array[rows])))


def test_the_files_match_their_published_checksums():
    folder = ROOT / "data" / "mnist"
    listed = re.findall(r"\| (\S+) \| (\w{32}) \|", (folder / "README.md").read_text())
    assert len(listed) == 4
    for name, md5 in listed:
        assert hashlib.md5(gzip.decompress((folder / f"{name}.gz").read_bytes())).hexdigest() == md5


@pytest.mark.parametrize(
    ("rename", "pack"),
    [
        (str, bytes),
        (lambda name: name + ".gz", gzip.compress),
        (lambda name: name + ".gz", bytes),
        (str, gzip.compress),
        (lambda name: name.replace("-idx", ".idx"), bytes),
        (lambda name: "MNIST/raw/" + name, bytes),
        (lambda name: f"FashionMNIST/raw/{name}.gz", gzip.compress),
    ],
)
def test_folders_as_people_download_them(tmp_path, rename, pack):
    write(tmp_path, rename, pack)
    X, digit = load_mnist((1, 3), path=str(tmp_path))
    assert X.dtype == np.uint8
    assert np.array_equal(X, PIXELS.reshape(5, -1)[[0, 1, 2, 4]])
    assert digit.tolist() == [3, 1, 3, 1]


@pytest.mark.parametrize(
    "damage",
    [
        None,
        lambda data: b"",
        lambda data: data[:-1],
        lambda data: gzip.compress(data)[:-30],
        lambda data: b"<html>Not found</html>",
        lambda data: idx(PIXELS),
        lambda data: data[:2] + b"\x09" + data[3:],  # signed bytes
        lambda data: data[:4] + struct.pack(">I", 2**31) + data[8:],
        lambda data: gzip.compress(data[:4] + struct.pack(">I", 10**6) + data[8:]),
    ],
)
def test_a_bad_file_is_named_and_claims_no_memory(tmp_path, damage):
    write(tmp_path)
    path = tmp_path / "t10k-images-idx3-ubyte"
    path.write_bytes(damage(path.read_bytes())) if damage else path.unlink()
    tracemalloc.start()
    with pytest.raises(
        (ValueError, FileNotFoundError), match="t10k-images.idx3-ubyte|differ in size"
    ):
        load_mnist(path=tmp_path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**7


def test_two_data_sets_under_one_root_are_not_guessed_between(tmp_path):
    write(tmp_path / "MNIST" / "raw")
    write(tmp_path / "FashionMNIST" / "raw")
    with pytest.raises(FileNotFoundError, match="or several"):
        load_mnist(path=tmp_path)


@pytest.mark.parametrize("digits", [(), (1, 10), "13", 3])
def test_bad_digits(tmp_path, digits):
    write(tmp_path)
    with pytest.raises(ValueError, match="digits="):
        load_mnist(digits, path=tmp_path)


def test_moons_are_half_circles_that_interlock():
    X, moon = make_half_moons(7, 200, noise=0)
    centres = np.column_stack([1.25 * moon, moon % 2 / 2])
    assert np.allclose(np.linalg.norm(X - centres, axis=1), 1)
    for c in range(6):
        assert X[moon == c, 0].max() > X[moon == c + 1, 0].min() + 0.5
    assert np.array_equal(make_half_moons()[0], make_half_moons()[0])


def test_autoencoder_features_are_in_the_order_of_the_images():
    (Z, digit), (_, same) = load_mnist((3, 8), features="autoencoder"), load_mnist((3, 8))
    assert Z.shape == (len(same), 20) and Z.dtype == np.float32 and (digit == same).all()
    assert KNeighborsClassifier().fit(Z[:5000], digit[:5000]).score(Z[-500:], digit[-500:]) > 0.97


def test_features_that_do_not_exist_are_refused(tmp_path):
    with pytest.raises(ValueError, match="Pass one of"):
        load_mnist(features="vae")
    with pytest.raises(ValueError, match="Leave out path"):
        load_mnist(path=tmp_path, features="autoencoder")
