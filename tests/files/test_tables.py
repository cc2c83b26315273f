"""Headers of text tables, and the limits on text."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from links import gaussian

import stbc

H = gaussian(np.random.default_rng(0), 20, 3, 2).round(4)
PLACES = [(r, t) for r in range(3) for t in range(2)]

pytestmark = pytest.mark.usefixtures("in_scratch")


def columns(title, start=1, parts=("re", "im")):
    return {
        title.format(r=r + start, t=t + start, p=name): part(H[:, r, t])
        for r, t in PLACES
        for name, part in zip(parts, (np.real, np.imag), strict=True)
    }


def is_right(name="h.csv"):
    found = stbc.channel(name, num_tx=2)
    return found.num_rx == 3 and found.identity(3, 2) == stbc.Measured(H).identity(3, 2)


@pytest.mark.parametrize(
    "table",
    [
        columns("h{r}{t}_{p}"),
        columns("{p}_h{r}{t}", start=0),
        columns("{p}(H({r},{t}))", parts=("Re", "Im")),
        columns("tx{t}_rx{r}_{p}", parts=("I", "Q")),
        columns("Rx{r}Tx{t}{p} (V)", parts=("Real", "Imag")),
        columns("H_{r}_{t}.{p}", parts=("real", "imag")),
        {f"h{r + 1}{t + 1}": H[:, r, t] for r, t in PLACES},
    ],
    ids=lambda table: next(iter(table)),
)
@pytest.mark.parametrize("index", [False, True])
def test_named_columns_in_any_order(table, index):
    pd.DataFrame(table).sample(frac=1, axis=1, random_state=0).to_csv("h.csv", index=index)
    assert is_right()


@pytest.mark.parametrize("unit", ["-", "V", "[a.u.]"])
def test_a_row_of_units_under_the_header(unit):
    header, *rows = pd.DataFrame(columns("h{r}{t}_{p}")).to_csv(index=False).splitlines()
    Path("h.csv").write_text("\n".join(["Office 3", header, ",".join([unit] * 12), *rows]))
    assert is_right()


def test_a_header_in_a_comment_or_over_two_rows():
    table = pd.DataFrame(columns("h{r}{t} {p}")).iloc[:, ::-1]
    titles = [title.split() for title in table]
    np.savetxt("h.txt", table, header=" ".join(map("_".join, titles)))
    assert is_right("h.txt")
    merged = [name * (k % 2 == 0) for k, (name, _) in enumerate(titles)]
    rows = ",".join(merged), ",".join(part for _, part in titles)
    np.savetxt("h.csv", table, delimiter=",", header="\n".join(rows), comments="")
    assert is_right()


def test_other_columns_are_left_out_with_a_note(caplog):
    extra = {"time": np.arange(20) / 10, **columns("h{r}{t}_{p}"), "remark": ["x"] + [""] * 19}
    pd.DataFrame(extra).to_csv("h.csv", index=False)
    with caplog.at_level("INFO", "stbc"):
        assert is_right()
    assert "'time', 'remark'" in caplog.text


def test_columns_of_receive_antennas_are_not_taken_for_transmit_ones():
    pd.DataFrame(H.mT.reshape(40, 3), columns=["rx1", "rx2", "rx3"]).to_csv("h.csv", index=False)
    assert is_right()


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("h11_re,h11_im,h12_re,h21_im", "'h12_re' has no imaginary part"),
        ("h11_mag,h11_phase,h12_mag,h12_phase", "polar"),
        ("h11,h12,h21,h31", "not one for each"),
        ("rx,tx,re,im", "'rx' is neither"),
        ("h11,h12,g11,g12", "more than one way"),
        ("rx1,rx2,rx2,rx3", "same number"),
        ("h11_re,h11_im", "names 2 columns, but its rows have 4"),
    ],
)
def test_a_header_that_is_not_understood_is_refused(header, message):
    Path("h.csv").write_text(f"{header}\n1,2,3,4\n5,6,7,8\n")
    with pytest.raises(ValueError, match=message):
        stbc.load_array("h.csv")


def test_samples_can_be_written_as_real_and_imaginary_columns():
    Path("bits.txt").write_text("0110" * 8)
    stbc.encode_file("golden", "4qam", "bits.txt", "x.csv", re_im=True)
    stbc.encode_file("golden", "4qam", "bits.txt", "x.txt")
    frame = pd.read_csv("x.csv")
    assert np.allclose(frame.antenna2_re + 1j * frame.antenna2_im, stbc.load_array("x.txt")[:, 1])
    assert np.array_equal(stbc.load_array("x.csv"), stbc.load_array("x.txt"))


def test_an_index_column_is_not_taken_for_bits():
    pd.DataFrame({"bit": [1, 1, 0, 1]}).to_csv("bits.csv")
    assert stbc.encode_file("alamouti", "4qam", "bits.csv", "x.npy") == 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cell", "message"), [("1,", "line past the size limit"), ("1\n", "past the limit")]
)
def test_too_many_numbers_are_refused_before_they_are_parsed(cell, message, monkeypatch):
    Path("h.csv").write_text(cell * 20_000_000)
    monkeypatch.setattr("stbc._files.arrays.tables.TextTable.number", None)
    with pytest.raises(ValueError, match=message):
        stbc.channel("h.csv", num_tx=1)


@pytest.mark.slow
def test_a_long_line_below_the_limit_is_read_whole():
    values = np.arange(130_000) + 0.5
    np.savetxt("y.txt", [values, -values], fmt="%.1f")
    assert np.array_equal(stbc.load_array("y.txt"), [values, -values])
