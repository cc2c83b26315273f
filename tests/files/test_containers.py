"""MATLAB's structs, cells and workspaces, and HDF5."""

import struct
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from links import gaussian

import stbc

H = gaussian(np.random.default_rng(0), 20, 3, 2)
LAST = np.moveaxis(H, 0, 2)

pytestmark = pytest.mark.usefixtures("in_scratch")


def cells(items):
    array = np.empty((len(items), 1), object)
    for k, item in enumerate(items):
        array[k, 0] = item
    return array


def save_v73(name, contents):
    """As MATLAB does: a struct is a group, and a cell is an array of references."""

    def write(group, key, value):
        if isinstance(value, dict):
            item, kind = group.create_group(key), "struct"
            for field, inner in value.items():
                write(item, field, inner)
        elif isinstance(value, str):
            item, kind = (
                group.create_dataset(key, data=[[ord(c)] for c in value], dtype="u2"),
                "char",
            )
        elif np.asarray(value).dtype == object:
            refs = file.require_group("#refs#")
            written = [write(refs, f"{len(refs)}", inner).ref for inner in value.flat]
            item, kind = group.create_dataset(key, data=[written], dtype=h5py.ref_dtype), "cell"
        else:
            data, kind = np.ascontiguousarray(np.atleast_2d(value).T * 1.0), "double"
            parts = data.view([("real", "f8"), ("imag", "f8")]) if data.dtype.kind == "c" else data
            item = group.create_dataset(key, data=parts)
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(name, "w", userblock_size=512) as file:
        for key, value in contents.items():
            write(file, key, value)


@pytest.fixture(params=["v7", "v7 compressed", "v7.3"])
def save(request):
    if request.param == "v7.3":
        return lambda **contents: save_v73("a.mat", contents)
    packed = request.param != "v7"
    return lambda **contents: scipy.io.savemat("a.mat", contents, do_compression=packed)


def is_right(name):
    return stbc.channel(name, num_tx=2).identity(3, 2) == stbc.Measured(H).identity(3, 2)


def test_a_struct_beside_a_vector_of_snrs(save, caplog):
    save(chan={"H": LAST, "note": "lab"}, snr=np.arange(12.0))
    with caplog.at_level("INFO", "stbc"):
        assert is_right("a.mat")
    assert "Chose chan.H in a.mat, and not snr" in caplog.text
    assert is_right("a.mat:chan.H")
    for name, message in [
        ("chan", "not one array"),
        ("chan.note", "it is text"),
        ("G", "named 'G'"),
    ]:
        with pytest.raises(ValueError, match=message):
            stbc.channel(f"a.mat:{name}")


def test_what_could_be_meant_is_never_passed_over(save):
    for rival in (
        {"chan": {"gains": LAST}, "snr": np.arange(12.0)},
        {"chan": {"H": LAST}, "R": H[0]},
    ):
        save(**rival)
        with pytest.raises(ValueError, match="say which is meant"):
            stbc.channel("a.mat", num_tx=2)
    save(gains=LAST, settings={"fc": 2.4e9, "snr": np.arange(12.0)}, num_tx=[2, 4])
    assert is_right("a.mat")


def test_cells_are_stacked(save):
    save(H=cells(list(H)), packets=cells([{"csi": h, "rssi": 3.0} for h in H]))
    assert is_right("a.mat")
    assert is_right("a.mat:packets.csi")
    assert stbc.load_array("a.mat:packets.rssi").tolist() == [3] * 20


def test_cells_of_several_sizes_are_listed_and_one_can_be_taken(save):
    save(csi=cells([{"csi": part} for part in (H[:10].T, H[:10, :, :1].T, H[10:].T)]))
    with pytest.raises(ValueError, match=r"csi\.csi@2x3x10 \(2×2×3×10 .*csi\.csi@1x3x10"):
        stbc.channel("a.mat", num_tx=2)
    assert is_right("a.mat:csi.csi@2x3x10:n,tx,rx,n")


def element(kind, data):
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def test_objects_and_handles_are_neither_read_nor_in_the_way():
    flags = [element(6, struct.pack("<II", kind, 0)) for kind in (17, 16, 9)]
    one_by_one = element(5, struct.pack("<ii", 1, 1))
    string = flags[0] + b"".join(element(1, text) for text in (b"label", b"MCOS", b"string"))
    handle = flags[1] + one_by_one + element(1, b"f")
    workspace = flags[2] + one_by_one + element(1, b"") + element(2, b"\1")
    others = b"".join(element(14, data) for data in (string, handle, workspace))
    scipy.io.savemat("a.mat", {"gains": LAST})
    whole = Path("a.mat").read_bytes()
    Path("a.mat").write_bytes(whole[:128] + others + whole[128:])
    assert is_right("a.mat")
    Path("a.mat").write_bytes(whole[:128] + others)
    with pytest.raises(ValueError, match=r"no numeric array.*MATLAB string.*function handle"):
        stbc.load_array("a.mat")


def test_a_sparse_matrix_is_named_and_nothing_is_read_in_its_place():
    sparse = scipy.sparse.eye_array(4, dtype=bool).tocsc()
    for contents in ({"H": sparse, "other": LAST}, {"G": sparse, "snr": np.arange(12.0)}):
        scipy.io.savemat("a.mat", contents)
        with pytest.raises(ValueError, match="sparse"):
            stbc.channel("a.mat", num_tx=2)


def test_version_4_files_open():
    scipy.io.savemat("a.mat", {"H": H[0]}, format="4")
    assert np.array_equal(stbc.load_array("a.mat"), H[0])


def test_plain_hdf5_keeps_its_axes_and_follows_no_link():
    with h5py.File("other.h5", "w") as file:
        file["H"] = 2 * H
    with h5py.File("a.h5", "w") as file:
        file["run1/H"], file["run1/snr"], file["run1/name"] = H, 3.0, "lab"
        file["parts"] = H.view([("re", "f8"), ("im", "f8")])
        file["elsewhere"] = h5py.ExternalLink("other.h5", "H")
    assert all(map(is_right, ("a.h5:run1/H", "a.h5:/run1/H:n,rx,tx", "a.h5:parts")))
    with pytest.raises(ValueError, match="not followed"):
        stbc.load_array("a.h5:elsewhere")


def test_a_group_that_holds_itself_ends():
    with h5py.File("a.h5", "w") as file:
        file["run/H"] = H
        file["run/again"] = file["run"]
    assert is_right("a.h5:run/H")
