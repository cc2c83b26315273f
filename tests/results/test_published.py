"""Published curves, as digitisers, MATLAB and AFF3CT write them."""

import logging
import re
import warnings

import numpy as np
import pytest
import scipy.io
from matplotlib.figure import Figure

import stbc

RESULTS = stbc.simulate("alamouti", "16qam", [5, 10], max_errors=20)
POINTS = [[0.5, 0.2], [4, 0.03], [8, 1e-4]]
AFF3CT = """[metadata]
command=aff3ct -C POLAR -K 8, -N 16
title=One; of many

[trace]
# * Simulation ---------------
#    ** SNR min (m) = 0.5
#  Signal Noise Ratio  ||   Bit Error Rate (BER) and Frame Error Rate (FER)    ||  Throughput
# ----------|----------||----------|----------|----------|----------|----------||----------|------
#     Es/N0 |    Eb/N0 ||      FRA |       BE |       FE |      BER |      FER ||  SIM_THR |  ET/RT
#      (dB) |     (dB) ||          |          |          |          |          ||   (Mb/s) | (hhmm)
# ----------|----------||----------|----------|----------|----------|----------||----------|------
       0.50 |     3.50 ||      500 |      200 |      100 | 5.00e-02 | 2.00e-01 || 2.382 | 00h00'00
       4.00 |     7.00 ||     3333 |      160 |      100 | 6.00e-03 | 3.00e-02 || 4.813 | 00h00'00
       8.00 |    11.00 ||  1000000 |      120 |      100 | 1.50e-05 | 1.00e-04 || 3.804 | 00h00'01
      12.00 |    15.00 ||  1000000 |        0 |        0 | 0.00e+00 | 0.00e+00 || 3.804 | 00h00'01
# End of the simulation.
"""


@pytest.fixture
def overlaid(tmp_path):
    def overlaid(text, results=RESULTS, encoding="utf-8", columns="", **options):
        (tmp_path / "paper.csv").write_text(text, encoding)
        name = f"{tmp_path}/paper.csv:{columns}".rstrip(":")
        ax = stbc.plot(results, Figure().subplots(), reference=name, **options)
        lines = (line for line in ax.lines if line.get_label().startswith("paper"))
        return {line.get_label(): line.get_xydata().tolist() for line in lines}

    return overlaid


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "4, 0.03\n0.5, 0.2\n8, 1e-4\n",
        "0,5; 0,2\n4; 0,03\n8; 0,0001\n",
        "# A long preamble\n" * 60 + "0.5,0.2\n4,0.03\n8,1e-4\n",
        "BER,SNR,FER,notes\n.1,0.5,0.2,\n.01,4,0.03,\n0,8,1e-4,\n",
        "SNR,BLER (5% CSI error)\n0.5,0.2\n4,0.03\n8,1e-4\n",
        "SNR,BLER_pct\n0.5,20\n4,3\n8,0.01\n",
        "SNR,SNR2,BLER\n1.122,0.5,0.2\n2.512,4,0.03\n6.31,8,1e-4\n",
        "x,Curve1\n0.5,0.2\n4,0.03\n8,0.0001\n",
        "   5.0000000e-01   2.0000000e-01\n   4.0000000e+00   3.0e-02\n   8.0e+00   1.0e-04\n",
        "0.5,4,8,12\n0.2,0.03,0.0001,0\n",
        "SNR,0.5,4,8\nBLER,0.2,0.03,0.0001\n",
        "Figure 3\n\nFER\tSNR\n\t(dB)\n0.2\t0.5\n0.03\t4\n1e-4\t8\nNaN\t12\n",
        "% SNR (dB)  BER  CER\n0.5 0.1 0.2\n4 0.01 0.03\n8 1e-5 1e-4\n",
        "snr_db,frames,fer,fer_low\n0.5,9,.2,.1\n4,90,.03,.01\n8,9000,1e-4,0\n",
        "EsNo,PER (%)\n0.5,20\n4,3\n8,0.01\n",
        "# SNR [dB]  BER  Block Error Rate\n0.5  0.1  0.2\n4  0.01  0.03\n8  1e-5  1e-4\n",
        "# SNR [dB] Symbol Error Rate FER\n0.5 0.1 0.2\n4 0.01 0.03\n8 1e-5 1e-4\n",
        "Eb/N0 [dB]   SNR [dB]   PER   bit errs\n1 0.5 0.2 50\n2 4 0.03 40\n3 8 1e-4 9\n",
        "SNR;errors;trials\n0,5;100;500\n4;3;100\n8;100;1000000\n12;0;0\n",
        "snr,bits,bit errors,frames,frame errors\n.5,80,9,10,2\n4,800,9,100,3\n8,8e4,9,1e4,1\n",
        "SINR [dB];BLER\r\n0,5;20,00%\r\n4;3,00 %\r\n8;0,01%\r\n",
        'SNR,BLER (%),frames\n0.5,20%,"1,000"\n4,3%,"1,000"\n8,0.01%,"9,000"\n',
        AFF3CT,
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_one_curve_in_many_forms(overlaid, text, encoding):
    assert overlaid(text, encoding=encoding) == {"paper": POINTS}


@pytest.mark.parametrize(
    "text",
    [
        "a,,b,\nX,Y,X,Y\n0.5,0.2,2,0.5\n4,0.03,3,0.4\n8,1e-4,,\n",
        "SNR,a,b\n0.5,0.2,\n2,,0.5\n3,,0.4\n4,0.03,\n8,1e-4,\n",
        "code,snr,cer\na,0.5,0.2\na,4,0.03\na,8,1e-4\nb,2,0.5\nb,3,0.4\n",
        "SNR b,SNR a,a,b\n2,0.5,0.2,0.5\n3,4,0.03,0.4\n,8,1e-4,\n",
        "SNR  a     b\n0.5  0.2   -\n2    NaN   0.5\n3    NaN   0.4\n4    0.03\n8    1e-4\n",
        "SNR,a,SNR,b\n0.5,0.2,2,0.5\n4,0.03,3,0.4\n8,1e-4,,\n",
    ],
)
def test_several_curves_in_a_file(overlaid, text):
    assert overlaid(text) == {"paper, a": POINTS, "paper, b": [[2, 0.5], [3, 0.4]]}


def test_the_columns_follow_the_plot(overlaid):
    assert overlaid(AFF3CT, x="ebn0", y="ber")["paper"] == [[3.5, 0.05], [7, 6e-3], [11, 1.5e-5]]


def test_another_axis_is_converted_only_at_one_rate(overlaid, caplog):
    caplog.set_level(logging.INFO, "stbc")
    text = "Eb/N0 (dB),BER\n1,0.1\n"
    assert overlaid(text, y="ber")["paper"] == [[pytest.approx(1 + 10 * np.log10(4)), 0.1]]
    assert "assuming that it has 4 bits" in caplog.text
    mixed = [RESULTS, stbc.simulate("alamouti", "4qam", 5, max_errors=5)]
    with pytest.raises(ValueError, match="different rates"):
        overlaid(text, mixed, y="ber")
    assert overlaid(text, mixed, x="ebn0", y="ber")["paper"] == [[1, 0.1]]


def test_what_a_file_leaves_unsaid_is_noted(overlaid, caplog):
    caplog.set_level(logging.INFO, "stbc")
    overlaid("1,0.1\n2,0\n", y="ser")
    assert all(text in caplog.text for text in ("as the SER", "read as SNR", "Left out 1"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("SNR,BER\n1,0.1\n", "holds the BER, but the plot shows the CER"),
        ("# BER of figure 2\n1,0.1\n", "holds the BER"),
        ("1,-1\n2,-2.5\n", "row 1: -1 at 1 dB is not an error rate"),
        ("0.1,5\n0.01,10\n", "decibels come first"),
        ("1,0.1\n2,O.01\n", "row 2, column 2: 'O.01' is not a number"),
        ("l,0.1\n2,0.01\n", "row 1, column 1: 'l' is not a number"),
        ("1,0.1\n#REF!,0.01\n", "row 2, column 1: '#REF!' is not a number"),
        ("1;0,1\n2;0.01\n", "decimal commas"),
        ("SNR (linear),CER\n1,0.1\n", "against decibels"),
        ("0.1\n0.01\n", "needs a column of decibels"),
        ("# SNR BER CER of my code\n1 0.1 0.2\n", "name its columns"),
        ("SNR,bit errors,frames\n1,10,100\n", "needs a column of decibels, and the CER"),
        ('SNR,errors,trials\n1,1,"1,000"\n', "not a plain count"),
        ("SNR,BLER (x10^-3)\n1,0.9\n", "is scaled"),
        ("SNR  a    b\n0    0.1  0.2\n5         0.1\n", "row 3: a cell is blank"),
        ("SNR a,SNR b,c,d\n1,2,0.5,0.4\n", "not clear which decibels"),
        ("snr,cer\n", "no rows of numbers"),
        ("1,0\n", "no error rate above 0"),
        ("\0\1\2\3" * 9, "not text"),
    ],
)
def test_a_fault_is_named(overlaid, text, message):
    with pytest.raises(ValueError, match=message):
        overlaid(text)


def test_results_are_no_published_curve(tmp_path):
    stbc.save_results(RESULTS, tmp_path / "run.csv")
    with pytest.raises(ValueError, match="is a results file"):
        stbc.plot(RESULTS, Figure().subplots(), reference=tmp_path / "run.csv")


@pytest.mark.parametrize("title", ["MCS", "Modulation order"])
def test_a_column_of_numbers_may_tell_curves_apart(overlaid, title):
    text = f"{title},SNR,BLER\n5,0.5,0.2\n5,4,0.03\n5,8,1e-4\n9,9,0.5\n9,10,0.4\n"
    with warnings.catch_warnings(action="error"):
        found = overlaid(text)
    assert found == {f"paper, {title} 5": POINTS, f"paper, {title} 9": [[9, 0.5], [10, 0.4]]}
    with pytest.warns(UserWarning, match="rises at 9 dB"):
        assert len(overlaid(text, columns="-,snr,bler")["paper"]) == 5


def test_two_rates_at_one_snr_are_remarked(overlaid):
    with pytest.warns(UserWarning, match="has two rates at 1 dB"):
        overlaid("1,0.5\n2,0.1\n1,0.3\n2,0.01\n")


def test_what_may_be_misread_is_remarked(overlaid):
    with pytest.warns(UserWarning, match="gap above row 5"):
        overlaid("1,0.5\n2,0.1\n\n\n3,0.03\n4,0.01\n")
    with pytest.warns(UserWarning, match="name that column cer%"):
        overlaid("SNR,BLER (%)\n1,0.5\n", columns="snr,cer")
    assert overlaid("SNR,BLER (%),\n,a,b\n1,0.5,0.1\n")["paper, a"] == [[1, 0.005]]


@pytest.mark.parametrize("text", ["Eb/N0,a,SNR,b\n2,0.1,9,0.2\n", "a,Eb/N0,b,SNR\n0.1,2,0.2,9\n"])
def test_each_curve_keeps_its_own_axis(overlaid, text):
    moved = pytest.approx(2 + 10 * np.log10(4))
    assert overlaid(text) == {"paper, a": [[moved, 0.1]], "paper, b": [[9, 0.2]]}


def test_sinr_is_an_snr(overlaid):
    (point,) = overlaid("SINR,BLER\n10,0.1\n", x="ebn0")["paper"]
    assert point == [pytest.approx(10 - 10 * np.log10(4)), 0.1]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("20,7,0.5\n3,7,4\n0.01,7,8\n", "cer%,-,snr"),
        ("a,b,c\n0.2,7,0.5\n0.03,7,4\n1e-4,7,8\n", "snr=C,fer=1"),
        ("Eb/N0,BER\n0.5,0.2\n4,0.03\n8,1e-4\n", "snr,cer"),
        ("0.5,4,8\n2,3,1\n10,100,10000\n", "rows,snr,errors,trials"),
    ],
)
def test_the_user_names_the_columns(overlaid, text, columns):
    assert list(overlaid(text, columns=columns).values()) == [POINTS]


@pytest.mark.parametrize("text", [AFF3CT, "0.5,4,8\n0.2,0.03,1e-4\n", "x,n,errors,frames\n1,2,3,4"])
def test_the_note_names_the_reading_that_was_taken(overlaid, caplog, text):
    caplog.set_level(logging.INFO, "stbc")
    found = overlaid(text)
    assert overlaid(text, columns=re.search(r"paper\.csv:(\S+[^,\s])", caplog.text)[1]) == found


@pytest.mark.parametrize(
    ("columns", "message"),
    [("snr,cre", "not a kind of"), ("snr=1,cer=3", "not one of its"), ("snr,ber", "the BER")],
)
def test_a_wrong_naming_is_refused(overlaid, columns, message):
    with pytest.raises(ValueError, match=message):
        overlaid("1,0.1\n", columns=columns)


def test_curves_in_arrays(in_scratch):
    def drawn(name):
        ax = stbc.plot(RESULTS, Figure().subplots(), reference=name)
        return [line.get_xydata().tolist() for line in ax.lines if line.get_label()[0] == "c"]

    snr, rate = np.transpose(POINTS)
    scipy.io.savemat("c.mat", {"ber": rate / 2, "bler": rate, "SNR": snr, "M": 4, "all": POINTS})
    np.savez("c.npz", snr_db=snr, fer=[rate, rate / 2], other=np.ones(9))
    np.save("c.npy", POINTS)
    assert drawn("c.mat") == drawn("c.mat:all") == drawn("c.npy") == [POINTS]
    halved = np.transpose([snr, rate / 2]).tolist()
    assert drawn("c.mat:snr=SNR,cer=ber") == [halved]
    assert drawn("c.npz") == [POINTS, halved]


def test_a_workbook_gets_advice(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(b"PK\3\4" + bytes(99))
    for read in (stbc.load_array, stbc.load_results, lambda a: stbc.plot(RESULTS, reference=a)):
        with pytest.raises(ValueError, match=r"workbook.*as CSV"):
            read(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("text", "columns", "cure"),
    [
        (
            "SNR;MCS;size;err0;trials0;err1\n0.5;7;4000;2;10;0\n4;7;4000;3;100;0\n8;7;4000;1;10000;0",
            "",
            "snr=1,errors=4,trials=5",
        ),
        (
            "trials0,SNR,err0,size\n10,0.5,2,64\n100,4,3,640\n10000,8,1,6400\n",
            "",
            "snr=2,errors=3,trials=1",
        ),
        ("0.5,10,2\n4,100,3\n8,10000,1\n", "", "snr=1,errors=3,trials=2"),
        ("0.5,64,0.5,0.2\n4,64,0.5,0.03\n8,64,0.5,1e-4\n", "", "snr=1,cer=4"),
        ("BER,SNR,FER (%)\n.1,0.5,20\n.01,4,3\n0,8,0.01\n", "snr,cre", "snr=2,cer%=3"),
        ("0.2,0.5\n0.03,4\n1e-4,8\n", "", "snr=2,cer=1"),
        ("0.5,4,8\n0.2,0.03,1e-4\n", "rows,cer,snr", "rows,snr=1,cer=2"),
    ],
)
def test_the_cure_that_a_refusal_offers_works(overlaid, text, columns, cure):
    with pytest.raises(ValueError, match=rf"name its columns.*paper\.csv:{cure}$"):
        overlaid(text, columns=columns)
    assert list(overlaid(text, columns=cure).values()) == [POINTS]


@pytest.mark.parametrize(
    "text", ["SNR,BER\n1,0.1\n", "SNR (linear),CER\n1,0.1\n", "1,0.1\n2,O.01\n", "1,-1\n2,-2.5\n"]
)
def test_no_columns_are_offered_where_none_would_do(overlaid, text):
    with pytest.raises(ValueError, match="cannot read") as refusal:
        overlaid(text)
    assert "paper.csv:snr" not in str(refusal.value)
