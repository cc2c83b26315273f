"""Raw samples, and SigMF's collections, external data and archives."""

import hashlib
import json
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
import sigmf
from links import gaussian

import stbc
from stbc._files.arrays.scratch import ScratchFolder

Y = gaussian(np.random.default_rng(0), 40, 2).astype("<c8")

pytestmark = pytest.mark.usefixtures("in_scratch")


def record(stem, data, captures=({"core:sample_start": 0},), **header):
    """Keys are written without their prefix `core:`."""
    header = {"datatype": "cf32_le", "version": "1.2.0", "num_channels": 2} | header
    Path(f"{stem}.sigmf-data").write_bytes(data)
    core = {f"core:{key}": value for key, value in header.items()}
    meta = {"global": core, "captures": list(captures), "annotations": []}
    Path(f"{stem}.sigmf-meta").write_text(json.dumps(meta))
    return f"{stem}.sigmf-meta"


def collect(*stems):
    hashes = (hashlib.sha512(Path(f"{stem}.sigmf-meta").read_bytes()).hexdigest() for stem in stems)
    streams = [{"name": stem, "hash": digest} for stem, digest in zip(stems, hashes, strict=True)]
    Path("all.sigmf-collection").write_text(json.dumps({"collection": {"core:streams": streams}}))
    return "all.sigmf-collection"


def decoded(received):
    np.save("h.npy", [[1, 0.5j], [0.2, -1]])
    stbc.decode_file("alamouti", "16qam", received, "h.npy", "bits.npy")
    return np.load("bits.npy").tolist()


def test_raw_samples_with_a_file_for_each_antenna():
    np.save("y.npy", Y)
    Y[:, 0].tofile("a.cfile")
    Y[:, 1].astype("<c16").tofile("b.dat")
    assert (
        decoded(["a.cfile", "b.dat:cf64"]) == decoded("y.npy") != decoded(["b.dat:cf64", "a.cfile"])
    )
    Y.tofile("both.cfile")
    assert decoded("both.cfile:time+rx=2") == decoded("y.npy")
    with pytest.raises(ValueError, match=r"not text.*b\.dat:cf32"):
        decoded(["a.cfile", "b.dat"])
    Y[:38, 1].tofile("b.cfile")
    with pytest.raises(ValueError, match="same number of samples"):
        decoded(["a.cfile", "b.cfile"])
    Path("b.cfile").write_bytes(Y[:, 1].tobytes()[:-3])
    with pytest.raises(ValueError, match="inside a sample"):
        decoded(["a.cfile", "b.cfile"])


def test_a_collection_is_its_recordings_side_by_side():
    for k, stem in enumerate("ba"):
        record(stem, Y[:, k].tobytes(), num_channels=1)
    assert np.array_equal(stbc.load_array(collect("b", "a")), Y)
    record("a", Y[:30, 1].tobytes(), num_channels=1, author="someone else")
    with pytest.raises(ValueError, match="does not match the hash"):
        stbc.load_array("all.sigmf-collection")
    with pytest.raises(ValueError, match="b has 40, a has 30"):
        stbc.load_array(collect("b", "a"))


def test_external_data_with_headers_is_read_and_not_the_usual_file():
    Path("real.bin").write_bytes(
        b"h" * 16 + Y[:25].tobytes() + b"h" * 5 + Y[25:].tobytes() + b"end"
    )
    captures = [
        {"core:sample_start": s, "core:header_bytes": n} for s, n in ((0, 16), (10, 0), (25, 5))
    ]
    name = record("y", bytes(640), captures, dataset="real.bin", trailing_bytes=3)
    assert np.array_equal(stbc.load_array(name), Y)
    with pytest.raises(ValueError, match="same folder"):
        stbc.load_array(record("y", bytes(640), dataset="../real.bin"))


def test_a_capture_past_the_end_is_ignored():
    name = record("y", Y.tobytes(), [{"core:sample_start": start} for start in (0, 5000)])
    assert np.array_equal(stbc.load_array(name), Y)


def test_only_an_optional_extension_may_be_unknown():
    extension = {"name": "scrambled", "version": "1.0.0", "optional": True}
    assert np.array_equal(stbc.load_array(record("y", Y.tobytes(), extensions=[extension])), Y)
    with pytest.raises(ValueError, match="unknown extension 'scrambled'"):
        stbc.load_array(record("y", Y.tobytes(), extensions=[extension | {"optional": False}]))


@pytest.mark.parametrize("name", ["a.sigmf", "a.sigmf.gz", "a.sigmf.xz", "a.sigmf.zip"])
def test_the_archives_of_the_sigmf_package(name):
    sigmf.fromfile(record("y", Y.tobytes())).tofile(name)
    assert np.array_equal(stbc.load_array(name), Y)
    Path(name).write_bytes(Path(name).read_bytes()[: 700 if name == "a.sigmf" else -200])
    with pytest.raises(ValueError, match=r"damaged|truncated|holds no recording|missing"):
        stbc.load_array(name)


def archived(name, files):
    """`files` gives the file on disk for each name in the archive."""
    is_zip = name.endswith(".zip")
    compression = {"f": "w", "z": "w:gz"}.get(name[-1])
    with zipfile.ZipFile(name, "w", 8) if is_zip else tarfile.open(name, compression) as archive:
        for inside, path in files.items():
            (archive.write if is_zip else archive.add)(path, inside)
    return name


def pair(inside, stem):
    return {f"{inside}.sigmf-{end}": f"{stem}.sigmf-{end}" for end in ("meta", "data")}


@pytest.mark.parametrize("name", ["a.sigmf", "a.sigmf.gz", "a.sigmf.zip"])
def test_an_archive_may_have_one_name_in_several_folders(name):
    for k, stem in enumerate("ab"):
        record(stem, Y[:, k].tobytes(), num_channels=1)
    readmes = dict.fromkeys(["README", "day1/README"], "a.sigmf-meta")
    archived(name, readmes | pair("./day1/rec", "a"))
    assert np.array_equal(stbc.load_array(name), Y[:, :1])
    archived(name, pair("day1/rec", "a") | pair("day2/rec", "b"))
    assert np.array_equal(stbc.load_array(f"{name}:day2/rec"), Y[:, 1:])
    with pytest.raises(ValueError, match="day1/rec, day2/rec"):
        stbc.load_array(f"{name}:rec")
    collection = {"all.sigmf-collection": collect("a", "b")}
    archived(name, pair("old/a", "b") | pair("b/b", "b") | pair("a/a", "a") | collection)
    assert np.array_equal(stbc.load_array(name), Y)


def test_a_collection_takes_no_recording_from_another_folder():
    record("a", Y.tobytes())
    archived("a.sigmf", pair("day1/a", "a") | {"day2/all.sigmf-collection": collect("a")})
    with pytest.raises(ValueError, match=r"day2/a\.sigmf-meta is missing"):
        stbc.load_array("a.sigmf")


def test_a_dataset_overrules_the_mark_of_metadata_only():
    Path("real.bin").write_bytes(Y.tobytes())
    name = record("y", b"", dataset="real.bin", metadata_only=True)
    assert np.array_equal(stbc.load_array(name), Y)
    Path("real.bin").unlink()
    with pytest.raises(ValueError, match=r"real\.bin is missing.*metadata only"):
        stbc.load_array(name)


@pytest.mark.parametrize("name", ["a.sigmf.gz", "a.sigmf.zip"])
@pytest.mark.parametrize("limit", ["sigmf.MAX_METADATA", "opening.MAX_LOADED"])
def test_what_is_past_a_limit_is_not_unpacked(monkeypatch, name, limit):
    record("y", bytes(16_000), sha512=hashlib.sha512(bytes(16_000)).hexdigest())
    archived(name, pair("y", "y"))
    sizes, copy_of = [], ScratchFolder.copy_of
    monkeypatch.setattr(
        ScratchFolder, "copy_of", lambda *given: sizes.append(given[2]) or copy_of(*given)
    )
    monkeypatch.setattr(f"stbc._files.arrays.{limit}", 100)
    with pytest.raises(ValueError, match="past the limit"):
        stbc.load_array(name)
    assert sizes == ([] if "META" in limit else [Path("y.sigmf-meta").stat().st_size])
