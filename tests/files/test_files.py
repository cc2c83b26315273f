"""Arrays, codes, and carrying bits through files."""

import json
import pickle
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import sigmf
from hypothesis import given
from hypothesis import strategies as st
from links import gaussian, transmit
from places import DATA

import stbc
from stbc._files.arrays import matlab_writing
from stbc._files.text.numbers import parse_complex

GOLDEN, QAM = stbc.code("golden"), stbc.constellation("16qam")
SENT, Y, H, NOISE = transmit(GOLDEN, QAM, 15, 40, rx=3)
BITS = np.random.default_rng(0).integers(2, size=1001)

pytestmark = pytest.mark.usefixtures("in_scratch")


def save_v73(name, **arrays):
    """As MATLAB does: HDF5 after a header, axes reversed, complex numbers as a compound type."""
    with h5py.File(name, "w", userblock_size=512) as file:
        for key, array in arrays.items():
            file[key] = np.ascontiguousarray(array.T).view([("real", "f8"), ("imag", "f8")])
            file[key].attrs["MATLAB_class"] = np.bytes_("double")


def save_sigmf(samples, datatype):
    parts = np.stack([samples.real, samples.imag], axis=-1)
    (
        parts.astype("<f4") if datatype == "cf32_le" else np.round(parts * 2**12).astype("<i2")
    ).tofile("y.sigmf-data")
    recording = sigmf.SigMFFile(
        data_file="y.sigmf-data",
        global_info={"core:datatype": datatype, "core:num_channels": samples.shape[1]},
    )
    recording.add_capture(0)
    recording.tofile("y.sigmf-meta")
    return recording


def decoded(received, channel, **options):
    Path("out.npy").unlink(missing_ok=True)
    stbc.decode_file(GOLDEN, QAM, received, channel, "out.npy", **options)
    return np.load("out.npy")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.1+2.1i", 0.1 + 2.1j),
        ("1-2j", 1 - 2j),
        ("(1-2j)", 1 - 2j),
        ("(1+-2j)", 1 - 2j),
        ("3 + -4i", 3 - 4j),
        ("1.5e-3 - 2E+1*I", 0.0015 - 20j),
        ("0-I", -1j),
        ("-.5", -0.5),
    ],
)
@pytest.mark.parametrize("delimiter", [",", "\t", "  "])
def test_complex_spellings(text, value, delimiter):
    Path("a.txt").write_text(f"{text}{delimiter}{text}\n7{delimiter}{text}\n")
    assert stbc.load_array("a.txt").tolist() == [[value, value], [7, value]]


@given(st.complex_numbers(allow_nan=False, allow_infinity=False))
def test_any_printed_number_reads_back(number):
    assert parse_complex(repr(number)) == number


@pytest.mark.parametrize(
    "cell",
    [
        "1+2",
        "2*3",
        "sqrt(2)",
        "nan",
        "1e999",
        "1i+2i",
        "",
        "__import__('os')",
        "1 2",
        "(0.5)",
        "#DIV/0!",
    ],
)
@pytest.mark.parametrize("row", [1, 2])
def test_anything_else_is_an_error_with_its_place(cell, row):
    Path("a.csv").write_text("1,2,3\n" * (row - 1) + f"4,{cell},6\n7,8,9\n")
    with pytest.raises(ValueError, match=f"row {row}, column 2"):
        stbc.load_array("a.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("0.5+1i,2\r\n-3,4e-1\r\n", "utf-8-sig"),
        ("0.5+1I\t2\n-3\t4E-1", "utf-16"),
        ("0.5+1i,2\n-3,0.4\n", "utf-16-be"),
        ("Kanal für Büro 2\n\n0,5+1i;2\n;\n-3;0,4\n", "cp1252"),
        ('sep=,\ntx1,tx2\n"0,5+1i","2"\n"-3","0,4"\n', "utf-8"),
        (
            "% comment, with; marks\n   0.5000 + 1.0000i   2.0000 + 0.0000i\n  -3.0000 + 0.0000i "
            "  0.4000 - 0.0000i\n",
            "utf-8",
        ),
        (",rx2,rx1\n0,2,0.5+1i\n1,0.4,-3\n", "utf-8"),
        ("re1,im1,re2,im2\n0.5,1,2,0\n-3,0,0.4,0\n", "utf-8"),
    ],
)
def test_tables_as_people_save_them(text, encoding):
    Path("a.csv").write_bytes(text.encode(encoding))
    assert stbc.load_array("a.csv").tolist() == [[0.5 + 1j, 2], [-3, 0.4]]


@pytest.mark.parametrize(
    "text", ["1,0\n#N/A,1\n0,0\n", "#DIV/0!,1\n0,0\n", "1,0\n1,\n0,0\n", "1,\n0,0\n", "n/a\n1\n"]
)
def test_a_lost_cell_is_never_skipped(text):
    Path("a.csv").write_text(text)
    for read in (stbc.load_array, lambda path: stbc.encode_file(GOLDEN, QAM, path, "x.npy")):
        with pytest.raises(ValueError, match=r"row \d"):
            read("a.csv")


def test_every_layout_decodes_alike():
    expected = stbc.SphereDecoder(GOLDEN, QAM).decode(Y, H).bits.ravel()
    in_time, last = (
        Y.transpose(0, 2, 1).reshape(-1, 3),
        {"Y": np.moveaxis(Y, 0, 2), "H": np.moveaxis(H, 0, 2)},
    )
    for name, array in {
        "y": Y,
        "h": H,
        "fortran": np.asfortranarray(H),
        "time": in_time,
        "antennas": in_time.T,
    }.items():
        np.save(name, array)
    np.savez_compressed("both", Y=Y, H=H)
    scipy.io.savemat("v7.mat", last | {"other": H}, do_compression=True)
    save_v73("v73.mat", **last)
    np.savetxt("y.txt", in_time)
    np.savetxt("h.csv", H.reshape(40, 6), delimiter=",")
    np.savetxt("stacked.csv", H.reshape(-1, 2), delimiter=",")
    save_sigmf(in_time, "cf32_le").archive("archive.sigmf")
    for received in (
        "y.npy",
        "time.npy",
        "antennas.npy",
        "both.npz",
        "v7.mat",
        "v73.mat",
        "y.txt",
        "y.sigmf-meta",
        "y.sigmf-data",
        "archive.sigmf",
    ):
        assert np.array_equal(decoded(received, "h.npy"), expected), received
    for channel in (
        "fortran.npy",
        "both.npz",
        "v7.mat",
        "v7.mat:other",
        "v73.mat",
        "h.csv",
        "stacked.csv",
    ):
        assert np.array_equal(decoded("y.npy", channel), expected), channel
    llr = decoded("y.npy", "h.npy", soft=True, noise_var=NOISE)
    np.testing.assert_allclose(llr, stbc.SphereDecoder(GOLDEN, QAM).llr(Y, H, NOISE).ravel())


def test_an_open_order_says_how_to_state_it():
    channels = gaussian(np.random.default_rng(0), 2, 2, 2)
    scipy.io.savemat("h.mat", {"H": np.moveaxis(channels, 0, 2)})
    with pytest.raises(ValueError, match=r"h\.mat:H:n,rx,tx or h\.mat:H:rx,tx,n"):
        stbc.channel("h.mat", num_tx=2)
    assert stbc.channel("h.mat:H:last").identity(2, 2) == stbc.Measured(channels).identity(2, 2)


def test_sigmf_integers_and_truncation():
    samples = gaussian(np.random.default_rng(0), 50, 2)
    save_sigmf(samples, "ci16_le")
    np.testing.assert_allclose(stbc.load_array("y.sigmf-meta") * 8, samples, atol=2e-4)
    for missing in (3, 5):
        Path("y.sigmf-data").write_bytes(Path("y.sigmf-data").read_bytes()[:-missing])
        with pytest.raises(ValueError, match="truncated"):
            stbc.load_array("y.sigmf-meta")


def test_pickles_and_damaged_files_are_refused():
    np.save("objects.npy", np.array([{"a": 1}]))
    np.savez("objects.npz", a=np.array([{"a": 1}]))
    Path("pickle.npy").write_bytes(pickle.dumps(H))
    np.save("cut.npy", H)
    np.savez("cut.npz", H=H)
    scipy.io.savemat("cut.mat", {"H": H})
    save_v73("cut73.mat", H=H)
    for path in Path().glob("cut*"):
        path.write_bytes(path.read_bytes()[:-1000])
    for path in list(Path().iterdir()):
        with pytest.raises(ValueError, match=r"(?i)pickle|truncated|damaged"):
            stbc.load_array(path)


@pytest.mark.parametrize("samples", ["x.npy", "x.npz", "x.mat", "x.csv", "x.tsv", "x.sigmf-meta"])
@pytest.mark.parametrize("result", ["b.npy", "b.mat", "b.txt"])
def test_bits_make_the_round_trip(samples, result):
    np.save("bits.npy", BITS)
    np.save("h.npy", np.eye(2))
    assert stbc.encode_file("golden", "16qam", "bits.npy", samples) == 1001
    carries_its_length = Path(samples).suffix in (".npz", ".mat", ".sigmf-meta")
    stbc.decode_file(
        "golden", "16qam", samples, "h.npy", result, num_bits=None if carries_its_length else 1001
    )
    assert np.array_equal(stbc.load_array(result).ravel(), BITS)


def test_other_programs_read_what_we_write(monkeypatch):
    Path("bits.txt").write_text("".join(map(str, BITS[:992])))
    X = GOLDEN.encode(QAM.modulate(BITS[:992].reshape(-1, 16)))
    for name in ("x.npy", "x.mat", "x.sigmf-meta"):
        stbc.encode_file(GOLDEN, QAM, "bits.txt", name)
    np.testing.assert_allclose(np.load("x.npy"), X)
    np.testing.assert_allclose(scipy.io.loadmat("x.mat")["X"], np.moveaxis(X, 0, 2))
    recording = sigmf.fromfile("x.sigmf-meta")
    recording.validate()
    np.testing.assert_allclose(
        recording.read_samples().reshape(-1, 2), X.mT.reshape(-1, 2), atol=1e-6
    )
    monkeypatch.setattr(matlab_writing, "_LARGEST_V7", 0)
    stbc.encode_file(GOLDEN, QAM, "bits.txt", "large.mat")
    assert scipy.io.matlab.matfile_version("large.mat") == (2, 0)
    np.testing.assert_allclose(stbc.load_array("large.mat"), np.moveaxis(X, 0, 2))


@pytest.mark.slow
def test_raw_bytes_stream_in_bounded_memory():
    data = np.random.default_rng(0).bytes(3_000_001)
    Path("data.bin").write_bytes(data)
    np.save("h.npy", np.eye(2))
    stbc.SphereDecoder(GOLDEN, QAM).decode(Y, H)
    tracemalloc.start()
    count = stbc.encode_file(GOLDEN, QAM, "data.bin", "x.npy")
    stbc.decode_file(GOLDEN, QAM, "x.npy", "h.npy", "back.bin", num_bits=count)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert Path("back.bin").read_bytes() == data
    assert peak < Path("x.npy").stat().st_size / 3


def test_a_failure_leaves_the_old_output():
    broken = Y.copy()
    broken[17, 2, 1] = np.inf
    for name, array in {
        "y": Y,
        "broken": broken,
        "h": H,
        "few": H[:20],
        "transposed": H[0].T,
    }.items():
        np.save(name, array)
    Path("out.txt").write_text("old")
    for received, channel, message in [
        ("broken", "h", r"\[17, 2, 1\]"),
        ("y", "few", "20 channels"),
        ("y", "transposed", "transposed"),
    ]:
        with pytest.raises(ValueError, match=message):
            stbc.decode_file(GOLDEN, QAM, f"{received}.npy", f"{channel}.npy", "out.txt")
    assert Path("out.txt").read_text() == "old"
    with pytest.raises(ValueError, match="also an input"):
        stbc.decode_file(GOLDEN, QAM, "y.npy", "h.npy", "y.npy")
    with pytest.raises(ValueError, match="only 0 and 1"):
        stbc.encode_file(GOLDEN, QAM, "h.npy", "x.npy")


@pytest.mark.parametrize("suffix", [".json", ".npy", ".npz", ".mat"])
@pytest.mark.parametrize("name", ["perfect7", "alamouti", "ostbc4-half", "vblast-1"])
def test_codes_make_the_round_trip(name, suffix):
    stbc.save_code(stbc.code(name), f"code{suffix}")
    assert np.array_equal(stbc.code(f"code{suffix}").dispersion, stbc.code(name).dispersion)


def test_the_first_code_format_still_opens():
    code = stbc.code(DATA / "code-v1.json")
    assert np.array_equal(code.dispersion, stbc.code("perfect3").dispersion)
    assert stbc.certify(code).perfect


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gamma": ["1", "0"]}, "do not match"),
        ({"sigma": ["1", "1"]}, "not an automorphism"),
        ({"sigma": ["0", "1"]}, "order 2"),
        ({"root": 7.0}, "not near a real root"),
        ({"gamma": ["1+1", "0"]}, "not a fraction"),
        ({"basis": 5}, "must be a list"),
        ({"ring": "Z"}, "ring must be"),
        ({"version": 4}, "upgrade"),
    ],
)
def test_a_tampered_code_file_fails(change, message):
    stbc.save_code(GOLDEN, "code.json")
    Path("code.json").write_text(json.dumps(json.loads(Path("code.json").read_text()) | change))
    with pytest.raises(ValueError, match=message):
        stbc.code("code.json")


def test_a_stored_verdict_is_not_trusted():
    stbc.save_code(GOLDEN, "code.json")
    document = json.loads(Path("code.json").read_text()) | {"gamma": ["-1", "0"], "perfect": True}
    del document["dispersion"]
    Path("code.json").write_text(json.dumps(document))
    assert not stbc.certify(stbc.code("code.json")).perfect


def test_a_planewalker_basis_is_scaled_and_paired(caplog):
    def braces(item):
        return (
            "{" + " ,\n ".join(map(braces, item)) + "}"
            if np.ndim(item)
            else f"{item.real} + {item.imag} *I"
        )

    Path("basis.txt").write_text(
        braces(np.concatenate([GOLDEN.dispersion[0::2], GOLDEN.dispersion[1::2]]) * 5**0.5)
    )
    with caplog.at_level("INFO", "stbc"):
        np.testing.assert_allclose(stbc.code("basis.txt").dispersion, GOLDEN.dispersion)
    assert "by 0.447214" in caplog.text
    Path("bare.txt").write_text("{{1, 0},\n{0, 1}}\n\n{{0+I, 0},\n{0, 0-I}}\n")
    assert stbc.code("bare.txt").dispersion.shape == (2, 2, 2)
    for text, message in [
        ("{{1, Sqrt[2]}}\n{{1, 1}}", "matrix 1, row 1, column 2"),
        ("{{{1}}, {{I}}", "truncated"),
        ("{{1}} 2*{{I}}", "unexpected"),
    ]:
        Path("bad.txt").write_text(text)
        with pytest.raises(ValueError, match=message):
            stbc.code("bad.txt")
