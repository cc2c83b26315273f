"""`make bench`: speed beside IT++ in the same run, scaling, the large cases and start-up."""

import functools
import os
import re
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import coded
import detectors
import itpp
import numpy as np
import other_codes
import radio
import reading
import splitting
import workers
from report import check, finish, ratio, row, table
from workloads import (
    ARRAYS,
    LARGE,
    REDUCED,
    SOFT,
    WORKLOADS,
    Data,
    Workload,
    best_seconds,
    peak_megabytes,
    seconds,
)

import stbc
from stbc._detectors.sphere.genie import GenieDecoder

TARGETS = {"W1": (10, 8), "W2": (10, 8), "W3": (10, 8), "W4": (8, 8), "W5": (20, 30)}
REDUCED_TARGETS = {"L1": 2, "L2": 4, "L3": 20, "L4": 3}
BUDGET = 10**7  # nodes, so that the search without reduction finishes
MOST_ENUMERATED_BITS = 20


def decode(decoder: stbc.Detector, data: Data) -> object:
    return decoder.decode(data.Y, data.H, data.noise_var).bits


def simulate(workload: Workload, trials: int) -> object:
    link = workload.code, workload.constellation, workload.snr_db
    return stbc.simulate(*link, max_errors=10**12, max_trials=trials, workers=1)


def beside_itpp() -> None:
    table(
        "One thread, in codewords a second (target)",
        "",
        "Workload",
        "IT++",
        "decode",
        "over IT++",
        "simulate",
        "over IT++",
        "Decisions that differ",
    )
    for name, workload in WORKLOADS.items():
        data, trials = workload.draw(), 15 * workload.count
        decoder = stbc.SphereDecoder(data.code, data.constellation, threads=1)
        ours, rounds = decoder.decode(data.Y, data.H).symbols, []
        for _ in range(3):  # in turns, so that a slow spell of the machine falls on both sides
            theirs, symbols = itpp.decode(data, itpp.GROWTH[name])
            decoding = best_seconds(functools.partial(decode, decoder, data))
            rounds.append(
                (theirs, decoding, seconds(functools.partial(simulate, workload, trials)) / 15)
            )
        peer, decoding, simulating = workload.count / np.min(rounds, axis=0)
        differing = int(np.any(np.abs(symbols - ours) > 1e-9, axis=1).sum())
        check(not differing, f"{name}: {differing} decisions differ from those of IT++")
        row(
            name,
            workload,
            f"{peer:,.0f}",
            f"{decoding:,.0f}",
            ratio(decoding / peer, TARGETS[name][0], f"{name} decode"),
            f"{simulating:,.0f}",
            ratio(simulating / peer, TARGETS[name][1], f"{name} simulate"),
            f"{differing} of {workload.count:,}",
        )


def soft_output() -> None:
    """IT++ enumerates every codeword, so it gets only as many as take it about a second."""
    table(
        "Max-log LLRs, one thread, in Mbit/s",
        "",
        "Workload",
        "IT++",
        "stbc",
        "over IT++",
        "With priors",
        "Clipped at 8",
        "Single precision",
        "Largest difference",
    )
    for name, workload in SOFT.items():
        data = workload.draw()
        decoder = stbc.SphereDecoder(data.code, data.constellation, threads=1)
        bits = data.code.num_symbols * data.constellation.bits_per_symbol
        prior = np.random.default_rng(0).normal(size=(workload.count, bits))
        run = functools.partial(decoder.llr, data.Y, data.H, data.noise_var)
        plain, *others = (
            workload.count * bits / 1e6 / best_seconds(functools.partial(run, **options))
            for options in ({}, {"prior": prior}, {"clip": 8})
        )
        single = stbc.SphereDecoder(data.code, data.constellation, threads=1, precision="single")
        samples = data.Y.astype(np.complex64), data.H.astype(np.complex64), data.noise_var
        others.append(
            workload.count * bits / 1e6 / best_seconds(functools.partial(single.llr, *samples))
        )
        peer, gain, difference = "cannot run", "", ""
        if bits <= MOST_ENUMERATED_BITS:
            few = workload.draw(min(workload.count, 2**25 >> bits))
            theirs, values = min((itpp.llr(few) for _ in range(3)), key=lambda pair: pair[0])
            worst = np.abs(values - decoder.llr(few.Y, few.H, few.noise_var)).max()
            check(worst < 2**-10, f"{name}: LLRs differ from those of IT++ by {worst:.2g}")
            speed = values.size / 1e6 / theirs
            peer, gain, difference = f"{speed:.3g}", f"{plain / speed:,.0f}×", f"{worst:.1e}"
        speeds = [f"{value:.3g}" for value in (plain, *others)]
        row(name, workload, peer, speeds[0], gain, *speeds[1:], difference)


def large_cases() -> None:
    table(
        "Large cases, one thread",
        "Workload",
        "Codewords a second",
        "One codeword: mean",
        "99th percentile",
        "Worst",
    )
    for workload in LARGE:
        data = workload.draw()
        decoder = stbc.SphereDecoder(data.code, data.constellation, threads=1)
        speed = workload.count / best_seconds(functools.partial(decode, decoder, data), 2)
        alone = 1e3 * np.array(
            [
                seconds(functools.partial(decoder.decode, Y, H))
                for Y, H in zip(data.Y, data.H, strict=True)
            ]
        )
        times = (
            f"{value:.2f} ms" for value in (alone.mean(), np.percentile(alone, 99), alone.max())
        )
        row(workload, f"{speed:,.0f}", *times)


def large_arrays() -> None:
    """IT++ gets the best of three radii."""
    table(
        "64 receive antennas, one thread, in vectors a second (target)",
        "Workload",
        "Symbol error rate",
        "IT++",
        "stbc",
        "over IT++",
        "Decisions that differ",
    )
    for workload in ARRAYS:
        data = workload.draw()
        decoder = stbc.SphereDecoder(data.code, data.constellation, threads=1)
        found = decoder.decode(data.Y, data.H)
        speed = workload.count / best_seconds(functools.partial(decode, decoder, data))
        runs = [itpp.decode(data, growth) for growth in (1.05, 1.1, 1.2)]
        theirs, symbols = min(runs, key=lambda run: run[0])
        differing = np.any(np.abs(symbols - found.symbols) > 1e-9, axis=1)
        check(found.is_ml.all() and not differing.any(), f"{workload}: not the decisions of IT++")
        peer = len(symbols) / theirs
        rates = f"{np.mean(found.indices != data.sent):.1e}", f"{peer:,.0f}", f"{speed:,.0f}"
        gain = ratio(speed / peer, 3, f"{workload} beside IT++")
        row(workload, *rates, gain, f"{differing.sum()} of {len(symbols)}")


def lattice_reduction() -> None:
    """IT++ does not finish these, so the peer is our own search without reduction."""
    table(
        "Lattice reduction, one thread, in codewords a second (target)",
        "",
        "Workload",
        "Without",
        "With",
        "Gain",
        "Cut without",
        "Cut with",
        "Decisions that differ",
    )
    for name, workload in REDUCED.items():
        data = workload.draw()
        decoder = GenieDecoder(data.code, data.constellation, 1, BUDGET)
        ours, start = decoder.decode(data.Y, data.H), time.perf_counter()
        box, before = decoder.decode_in_box(data.Y, data.H), time.perf_counter() - start
        now = best_seconds(functools.partial(decode, decoder, data), 2)
        differing = np.any(ours.indices != box.indices, axis=1)[ours.is_ml & box.is_ml].sum()
        check(not differing, f"{name}: {differing} decisions differ between the two searches")
        row(
            name,
            workload,
            f"{workload.count / before:,.0f}",
            f"{workload.count / now:,.0f}",
            ratio(before / now, REDUCED_TARGETS[name], f"{name} with reduction"),
            f"{1 - box.is_ml.mean():.2%}",
            f"{1 - ours.is_ml.mean():.2%}",
            f"{differing} of {workload.count:,}",
        )


def working_memory(decoder: stbc.Detector, data: Data) -> int:
    """The most bytes held during a call, beyond those of its answer."""
    tracemalloc.start()
    found = decoder.decode(data.Y, data.H)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak - found.indices.nbytes - found.nodes.nbytes - found.is_ml.nbytes


def scaling() -> None:
    table(
        "Scaling",
        "",
        "decode: time for 10× the batch",
        "Working memory",
        "Memory with 10× the batch",
        "Gain from one shared H",
    )
    for name in ("W2", "W4"):
        workload = WORKLOADS[name]
        small, large = workload.draw(), workload.draw(10 * workload.count)
        decoder = stbc.SphereDecoder(small.code, small.constellation, threads=1)
        short, long = (best_seconds(functools.partial(decode, decoder, d)) for d in (small, large))
        memory = [f"{working_memory(decoder, d) / 1e6:.1f} MB" for d in (small, large)]
        shared = workload.draw(shared_channel=True)
        copies = np.repeat(shared.H, workload.count, axis=0)
        once, each = (
            best_seconds(functools.partial(decoder.decode, shared.Y, H)) for H in (shared.H, copies)
        )
        row(
            name,
            f"{long / short:.1f}×",
            *memory,
            f"{each / once:.1f}×",
        )


def start_up() -> None:
    table("Start-up, in seconds", "Command", "First run", "Later runs")
    for command in (
        "--help",
        "simulate golden --constellation 16qam --snr 10:2:20",
        "simulate golden alamouti vblast-2 --bpcu 8",
        "simulate perfect4 --constellation 64qam --snr 24:2:36 --method stratified",
    ):
        with tempfile.TemporaryDirectory() as cache:
            arguments = [sys.executable, "-m", "stbc", *command.split()]
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            run = functools.partial(
                subprocess.run, arguments, env=environment, capture_output=True, check=True
            )
            first, later = seconds(run), min(seconds(run) for _ in range(2))
            row(f"`stbc {command}`", f"{first:.1f}", f"{later:.1f}")


def first_run() -> None:
    """With one worker, the kernels are compiled one after another."""
    command = "simulate golden alamouti vblast-2 --bpcu 8 --min-rate 1e-2"

    def run(workers: int) -> None:
        arguments = [sys.executable, "-m", "stbc", *command.split(), f"--workers={workers}"]
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            subprocess.run(arguments, env=environment, capture_output=True, check=True)

    one, two = np.min([[seconds(functools.partial(run, n)) for n in (1, 2)] for _ in range(3)], 0)
    table("A first run, in seconds", "Command", "One core", "Two cores", "Gain (target)")
    row(f"`stbc {command}`", f"{one:.1f}", f"{two:.1f}", ratio(one / two, 1.3, "a first run"))


def peak_memory() -> None:
    """It runs first, while this process is small."""
    command = "simulate golden vblast-2 --bpcu 8 --fec nr-ldpc:k=768,n=1024 --channel tdl-c"
    with tempfile.TemporaryDirectory() as cache:
        peak = peak_megabytes([*command.split(), "--min-rate", "1e-2"], NUMBA_CACHE_DIR=cache)
    check(peak < 500, f"a coded link takes {peak:.0f} MB")
    print(f"\nA first run of `stbc {command}` peaks at {peak:.0f} MB.")


def vector_units() -> None:
    table(
        "Floating-point arithmetic in the generated code",
        "Kernel",
        "Vector instructions",
        "Scalar instructions",
    )
    script = Path(__file__).with_name("assembly.py")
    for name in ("screen_words", "search_words", "list_words"):
        assembly = subprocess.check_output([sys.executable, script, name], text=True)
        arithmetic = re.findall(
            r"^\s*v?f?(?:n?m(?:add|sub|l[as])|add|sub|mul|div)\w*.*$", assembly, re.M
        )
        vector = sum(bool(re.search(r"pd\s|\.2d", line)) for line in arithmetic)
        scalar = sum(bool(re.search(r"sd\s|\sd\d+,", line)) for line in arithmetic)
        check(vector > 0, f"{name} has no vector instructions")
        row(f"`{name}`", vector, scalar)


if __name__ == "__main__":
    print(f"Measured on {time.strftime('%Y-%m-%d')}, with {os.cpu_count()} cores.")
    peak_memory()
    splitting.memory()
    radio.memory()
    coded.memory()
    other_codes.codebook()
    beside_itpp()
    large_cases()
    large_arrays()
    soft_output()
    lattice_reduction()
    detectors.six_by_six()
    other_codes.four_by_two()
    coded.sparing()
    coded.trellis()
    coded.hopping()
    splitting.speed()
    workers.run()
    scaling()
    radio.run()
    reading.run()
    start_up()
    first_run()
    vector_units()
    finish()
