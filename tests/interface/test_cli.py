"""The command, as a user runs it."""

import json
import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from command import shown_in_a_terminal

import stbc
from stbc._cli.values import sweep


def run_python(script, **environment):
    return subprocess.run(
        [sys.executable, "-c", script],
        capture_output=True,
        text=True,
        env=os.environ | environment,
        check=False,
    )


@pytest.mark.slow
def test_the_main_job(run, tmp_path):
    done = run(
        "simulate",
        "golden",
        "alamouti",
        "--constellation",
        "16-QAM",
        "--snr",
        "-2:14:40",
        "--max-trials",
        "1e3",
        "--out",
        "run.csv",
        "--plot",
        "run.png",
    )
    lines = done.stdout.splitlines()
    assert lines[0].startswith("golden, 16qam, 2 tx, 2 rx")
    assert "<3.68e-03" in lines[5]
    assert "\x1b" not in done.stdout + done.stderr
    assert (tmp_path / "run.png").stat().st_size > 10000
    assert run("merge", "run.csv", "run.csv", "--out", "all.csv").stdout == done.stdout
    run("plot", "all.csv", "--ebn0", "--outage", "--out", "bounds.svg")


@pytest.mark.slow
def test_a_terminal_gets_a_live_table():
    line = "-m stbc simulate golden -c 4qam --snr 18,60 --max-trials 1e12 --workers 1"
    screen = shown_in_a_terminal(*line.split(), until=[b"codewords a second", b"max-errors"])
    assert b"codewords a second" in screen
    assert b"max-errors" in screen


@pytest.mark.slow
def test_construct_certify_analyze_and_simulate(run):
    assert (
        "θ^2"
        in run(
            "construct",
            "--antennas",
            2,
            "--conductor",
            29,
            "--name",
            "[red]=1+1",
            "--out",
            "mine.json",
        ).stdout
    )
    proof = json.loads(run("certify", "mine.json", "--json").stdout)
    assert (proof["perfect"], proof["division_algebra"], proof["ring"]) == (True, True, "Z[i]")
    assert Fraction(proof["min_det_lower"]) == Fraction(proof["min_det_upper"]) == Fraction(1, 29)
    figures = json.loads(run("analyze", "mine.json", "--json").stdout)
    assert (round(1 / figures["min_det"]), figures["min_rank"], figures["exhaustive"]) == (
        29,
        2,
        True,
    )
    assert run("simulate", "mine.json", "-c", "4qam", "--ebn0", 3).stdout.startswith(
        "[red]=1+1, 4qam"
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("codes", "Not perfect"),
        ("show golden-41", "Not perfect"),
        ("show perfect5", "divides the bound on δ by 625"),
        ("show alamouti", "Im s1"),
        ("certify golden-17", "Singular codeword"),
        ("certify perfect6", "exactly 1/1075648"),
        ("certify alamouti", "not perfect"),
        ("analyze golden", "0.2 (proven)"),
        ("construct --antennas 3 --rank 2", "1/169"),
    ],
)
def test_what_commands_print(run, command, expected):
    assert expected in run(*command.split()).stdout


@pytest.mark.slow
def test_encode_and_decode(run, tmp_path):
    (tmp_path / "bits.txt").write_text("1 0 1 1 0\n")
    np.save(tmp_path / "h.npy", np.eye(3))
    assert (
        "--num-bits 5"
        in run("encode", "perfect3", "-c", "8hex", "--bits", "bits.txt", "--out", "x.npy").stderr
    )
    run(
        "decode",
        "perfect3",
        "-c",
        "8hex",
        "--received",
        "x.npy",
        "--channel",
        "h.npy",
        "--num-bits",
        5,
        "--soft",
        "--noise-var",
        0.1,
        "--detector",
        "kbest",
        "--out",
        "llr.txt",
    )
    assert list(np.loadtxt(tmp_path / "llr.txt") < 0) == [1, 0, 1, 1, 0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (
            "simulate golden -c 4qam --snr 0:20:2",
            "step goes in the middle, as start:step:stop, so try 0:2:20",
        ),
        ("simulate golden -c 4qam --snr 1 --ebn0 1", "--snr or --ebn0"),
        ("simulate golden --bpcu 5", "It can send 2, 4, 6"),
        ("simulate golden --bpcu 4 --plot a.png --reference b.csv", "b.csv does not exist"),
        ("simulate golden -c 4qam --snr -2 0 2", "write --snr -2,0,2"),
        ("simulate golden -c 17qam --snr 5", "choose from"),
        ("simulate golden -c 4qam --snr 5 --plot a.jpg", ".png, .pdf, .svg or .eps"),
        ("simulate golden -c 4qam --snr 5 --out no/run.csv", "does not exist"),
        ("export golden --out golden.xlsx", ".json"),
        ("plot missing.csv --out a.png", "does not exist"),
    ],
)
def test_bad_input_gives_one_message(run, command, cause):
    done = run(*command.split(), status=2)
    assert cause in done.stderr
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)


@pytest.mark.slow
def test_options_of_the_link_are_swept_and_of_others_the_last_counts(run, tmp_path):
    twice = "--rx 1 --rx 2 -c 4qam -c bpsk --seed 4 --seed 5 --snr 3 --max-errors 9 -o run.csv"
    done, rows = (
        run("simulate", "alamouti", *twice.split()),
        stbc.load_results(tmp_path / "run.csv"),
    )
    assert "--seed was given twice, and only the last value is used" in done.stderr
    assert [(r.constellation, r.rx, r.seed) for r in rows] == [
        (points, rx, 5) for points in ("4qam", "bpsk") for rx in (1, 2)
    ]


@pytest.mark.slow
def test_analyze_points_to_the_proof_only_where_there_is_one(run):
    assert "stbc certify perfect3" in run("analyze", "perfect3", "-c", "16hex").stdout
    off_ring = run("analyze", "perfect3", "-c", "16qam")
    assert "certify" not in off_ring.stdout
    assert "do not lie on the lattice Z[j]" in off_ring.stderr


def test_ranges():
    assert sweep("0:0.1:0.3", "") == [0, 0.1, 0.2, 0.3]
    assert sweep("4:-3:-2,9:10", "") == [4, 1, -2, 9, 10]
    for text in ("1:0:5", "1:2:3:4", "a", "nan", "0:1e-9:1", "5:1:0", ""):
        with pytest.raises(ValueError, match="--snr"):
            sweep(text, "--snr")


def test_help_loads_nothing_heavy():
    script = (
        "import sys, stbc._cli.main as m; m.app(['--help'], standalone_mode=False); "
        "print(sorted({'numba', 'scipy', 'matplotlib', 'numpy'} & set(sys.modules)))"
    )
    assert run_python(script).stdout.endswith("[]\n")


@pytest.mark.slow
def test_without_pari_codes_load_and_certify_says_what_to_install(tmp_path):
    stbc.save_code(stbc.code("perfect6"), tmp_path / "code.json")
    script = f"""import sys; sys.modules['cypari'] = None
import stbc, stbc._cli.main
loaded = stbc.code({str(tmp_path / "code.json")!r})
print(loaded.num_tx, stbc.analyze(stbc.code('golden-29')).min_rank)
sys.argv = ['stbc', 'certify', 'golden']; stbc._cli.main.main()"""
    done = run_python(script)
    assert (done.stdout, done.returncode) == ("6 2\n", 2)
    assert "pip install cypari" in done.stderr


def test_every_public_name_is_there_and_documented():
    for name in stbc.__all__:
        assert getattr(stbc, name).__doc__
