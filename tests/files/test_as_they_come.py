"""Files as other tools leave them: what each means, and the cures that are offered for it."""

import ast
import os
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

import stbc
from stbc._common.fingerprint import fingerprint
from stbc._common.syntax import spellings
from stbc._files.arrays import stored
from stbc._files.published.reading import read_published
from stbc._tasks import own_channels
from stbc.algebra import AlgebraicCode, BaseNumber, CyclicAlgebra

pytestmark = pytest.mark.usefixtures("in_scratch")


def write(name, text):
    Path(name).write_text(text)
    return name


@pytest.mark.slow
@pytest.mark.parametrize("gamma", [(2, 1), (3, 0), (Fraction(1, 2), Fraction(1, 2))])
@pytest.mark.parametrize(("name", "layers"), [("golden", 2), ("golden", 1), ("perfect4", 2)])
def test_a_certificate_is_of_the_codewords_that_are_sent(gamma, name, layers):
    known = stbc.code(name)
    algebra = CyclicAlgebra(known.algebra.field, BaseNumber("Z[i]", *gamma))
    code = AlgebraicCode(algebra, known.basis, layers=layers)
    proof = stbc.certify(code)
    word = code.encode(np.array(proof.witness, float) @ [1, 1j])
    assert abs(np.linalg.det(word)) ** 2 == pytest.approx(float(proof.min_det_upper), abs=1e-9)
    symbols = np.random.default_rng(0).integers(-1, 2, (3000, code.num_symbols, 2)) @ [1, 1j]
    determinants = np.abs(np.linalg.det(code.encode(symbols[symbols.any(axis=1)]))) ** 2
    assert determinants.min() >= proof.min_det_lower - 1e-9


@pytest.mark.parametrize("count", [3, 4])
def test_matrices_that_multiply_complex_symbols(count, caplog):
    matrices = stbc.code("golden").dispersion[: 2 * count : 2]
    np.save("a.npy", matrices)
    code, symbols = stbc.code("a.npy:complex"), np.arange(count) - 2j
    assert np.allclose(code.encode(symbols), code.scale * np.tensordot(symbols, matrices, 1))
    if count % 2:
        with pytest.raises(stbc.InputError, match=r"a\.npy:n,tx,time:complex"):
            stbc.code("a.npy:n,tx,time")
        return
    with caplog.at_level("INFO", "stbc"):
        assert stbc.code("a.npy").num_symbols == 2
    assert "for 2 complex symbols" in caplog.text
    assert "a.npy:complex" in caplog.text


def test_two_complex_matrices_from_matlab_are_not_taken_for_four():
    scipy.io.savemat("a.mat", {"A": np.stack([np.eye(4), np.eye(4)[::-1]], axis=2)})
    with pytest.raises(stbc.InputError, match="do not show the order"):
        stbc.code("a.mat:complex")
    assert stbc.code("a.mat:A:tx,time,n:complex").num_symbols == 2


def test_the_complex_reading_is_not_offered_where_it_could_not_decode(caplog):
    stbc.save_code("golden", "a.npy")
    with caplog.at_level("INFO", "stbc"):
        stbc.code("a.npy")
    assert ":complex" not in caplog.text


@pytest.mark.parametrize(
    "row", ["ML,18,~0.1", "ML,~18,0.1", "ZF,18,about 0.1", "ML,x,y", "ML 18 0.1"]
)
@pytest.mark.parametrize("place", [0, 1])
def test_a_damaged_point_is_refused_wherever_it_is(row, place):
    rows = ["ML,20,0.04", "ML,24,0.0065"]
    rows.insert(place, row)
    with pytest.raises(stbc.InputError):
        read_published(write("a.csv", "\n".join(["Decoder,SNR (dB),CER", *rows])), "snr", "cer")


def test_titles_that_begin_as_a_number_does():
    assert stbc.load_array(write("a.csv", "info1,nanometres\n1,2\n")).tolist() == [[1, 2]]
    for row in ("inf,-Infinity", "NaN+NaNi,nanj"):
        with pytest.raises(stbc.InputError, match="not a finite number"):
            stbc.load_array(write("a.csv", f"{row}\n1,2\n"))


@pytest.mark.parametrize("read", [stbc.load_array, stbc.code, stbc.load_results, stbc.channel])
@pytest.mark.parametrize("name", ["-", "pipe"])
def test_a_stream_is_refused_with_the_reason(read, name):
    os.mkfifo("pipe")
    with pytest.raises(stbc.InputError, match="a file is needed, because"):
        read(name)


@given(st.data(), st.sampled_from("CF"))
def test_an_array_is_mapped_in_small_parts(tmp_path_factory, data, order):
    path, array = tmp_path_factory.mktemp("map") / "a", np.arange(210).reshape(5, 6, 7)
    path.write_bytes(b"abc" + array.tobytes(order))
    ends = st.lists(st.integers(0, 8), min_size=2, max_size=2)
    index = tuple(slice(*data.draw(ends)) for _ in range(data.draw(st.integers(1, 3))))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stored, "_MOST_MAPPED", 100)
        read = stored.mapped(path, array.dtype, array.shape, 3, order)
        assert np.array_equal(read(index), array[index])


MINE = """import stbc

class Mine(stbc.Channel):
    def sample(self, rng, count, num_rx, num_tx):
        d = {"m": 1}
        self.text = f"{d['m']:>3}"
        return (rng.standard_normal((count, num_rx, num_tx, 2)) @ [1, 1j]) / 2**0.5
"""


def test_the_hash_of_source_is_the_same_in_every_python():
    source = f"{MINE}\ndef f(a, /, *b, c=None): return lambda: (yield u'é', b'')".encode()
    assert fingerprint(spellings(source)[0]) == "bf3e1e31752e"
    assert spellings(source + b"  # a comment")[0] == spellings(source)[0]
    assert spellings(source.replace(b"None", b"0"))[0] != spellings(source)[0]


@pytest.mark.slow
@pytest.mark.parametrize("pilots", [None, 4])
@pytest.mark.parametrize("quote", ['"', "'"], ids=["3.11", "3.12"])
def test_a_run_continues_from_the_earlier_hash_of_a_channel(monkeypatch, quote, pilots):
    def as_released(source):
        text = ast.unparse(ast.parse(source))
        start, end = text.index("text = f") + 8, text.index(">3}") + 3
        return [f"{text[:start]}{quote}{text[start + 1 : end]}{quote}{text[end + 1 :]}"]

    request = {"channel": write("mine.py", MINE), "pilots": pilots, "out": "run.csv"}
    with monkeypatch.context() as patch:
        patch.setattr(own_channels, "spellings", as_released)
        (old,) = stbc.simulate("siso", "bpsk", 0, max_errors=20, **request)
    (new,) = stbc.simulate("siso", "bpsk", 0, max_errors=10, **request)
    assert (new.errors, new.trials, new.setup != old.setup) == (20, old.trials, True)
    assert len(stbc.load_results("run.csv")) == 1


def test_shaping_warns_of_a_doubtful_file_too():
    rng = np.random.default_rng(0)
    np.save("a.npy", (rng.normal(size=(4, 2, 2, 2)) @ [1, 1j]) * np.arange(1, 5)[:, None, None])
    with pytest.warns(stbc.StbcWarning, match="do not look like"):
        stbc.shape("a.npy", bits=4)
