"""How the time to read a file grows with its size, and what a refusal costs."""

import functools
import gc
import json
import struct
import tarfile
import tempfile
import tracemalloc
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
import scipy.io
from report import check, finish, row, table
from workloads import best_seconds, in_turns

import stbc
from stbc._files.published.reading import read_published

MOST_GROWTH = 15  # for ten times the input
META = json.dumps({"global": {"core:datatype": "cf32_le"}})


def channels(count: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=(count, 2, 4)).view(complex)


def npy(path: Path, count: int) -> None:
    np.save(path, channels(count))


def npz(path: Path, count: int) -> None:
    np.savez_compressed(path, H=channels(count))


def npz_members(path: Path, count: int) -> None:
    np.savez(path, **{f"run{k}": H for k, H in enumerate(channels(count))}, H=channels(9))


def mat(path: Path, count: int) -> None:
    scipy.io.savemat(path, {"H": channels(count).T}, do_compression=True)


def mat_cells(path: Path, count: int) -> None:
    cells = np.empty(count, object)
    cells[:] = list(channels(count))
    scipy.io.savemat(path, {"H": cells})


def hdf5(path: Path, count: int) -> None:
    with h5py.File(path, "w") as file:
        file.create_dataset("H", data=channels(count), compression="gzip")


def hdf5_one_chunk(path: Path, count: int) -> None:
    with h5py.File(path, "w") as file:
        file.create_dataset("Y", data=channels(count), chunks=(count, 2, 2), compression="gzip")
        file["H"] = channels(1)


def hdf5_members(path: Path, count: int) -> None:
    with h5py.File(path, "w") as file:
        for k, H in enumerate(channels(count)):
            file[f"runs/{k}"] = H
        file["runs/H"] = channels(9)


def hdf5_cells(path: Path, count: int) -> None:
    with h5py.File(path, "w") as file:
        cells = [
            file.create_dataset(f"#refs#/{k}", data=H).ref for k, H in enumerate(channels(count))
        ]
        file.create_dataset("H", data=cells, dtype=h5py.ref_dtype).attrs["MATLAB_class"] = "cell"


def text(path: Path, count: int) -> None:
    np.savetxt(path, channels(count).reshape(count, -1), delimiter=",")


def raw(path: Path, count: int) -> None:
    path.write_bytes(struct.pack("<ff", 1, 2) * count)


def sigmf_collection(path: Path, count: int) -> None:
    """The recordings are stored in the reverse of their order."""
    streams = {"collection": {"core:streams": [{"name": f"a{k}"} for k in range(count)]}}
    files = {"all.sigmf-collection": json.dumps(streams).encode()}
    for k in reversed(range(count)):
        files |= {f"a{k}.sigmf-meta": META.encode(), f"a{k}.sigmf-data": bytes(3200)}
    for name, data in files.items():
        path.with_name(name).write_bytes(data)
    is_zip = path.suffix == ".zip"
    with zipfile.ZipFile(path, "w") if is_zip else tarfile.open(path, "w:gz") as archive:
        for name in files:
            (archive.write if is_zip else archive.add)(path.with_name(name), name)


def alist(path: Path, count: int) -> None:
    """A repeat-accumulate code of rate 1/2."""
    rows = [
        sorted({k, (7 * k + 1) % count, count + k, count + max(k - 1, 0)}) for k in range(count)
    ]
    columns: list[list[int]] = [[] for _ in range(2 * count)]
    for number, its in enumerate(rows):
        for column in its:
            columns[column].append(number)
    lines = [[2 * count, count], [2, 4], map(len, columns), map(len, rows)]
    lines += [[k + 1 for k in its] for its in columns + rows]
    path.write_text("\n".join(" ".join(map(str, line)) for line in lines))


def curve(path: Path, count: int) -> None:
    np.savetxt(path, np.linspace([0, 0.5], [20, 0.001], count), "%.6g", header="SNR CER")


def results(path: Path, count: int) -> None:
    stbc.simulate("siso", "bpsk", 0, max_trials=10, out=path)
    header, line = path.read_text().splitlines()
    rows = (line.replace("seed 0:", f"seed {k}:") for k in range(count))
    path.write_text("\n".join([header, *rows]))


def decode(path: Path) -> object:
    return stbc.decode_file("alamouti", "4qam", path, path, path.with_suffix(".npy"), threads=1)


def read_curve(path: Path) -> object:
    return read_published(path, "snr", "cer")


_Kind = tuple[str, str, Callable[[Path, int], None], int, Callable[[Path], object]]
KINDS: list[_Kind] = [
    ("`.npy`, in channels", "a.npy", npy, 200_000, stbc.load_array),
    ("`.npz`, in channels", "a.npz", npz, 20_000, stbc.load_array),
    ("`.npz`, in variables", "a.npz", npz_members, 500, stbc.inspect),
    ("`.mat` v7, in channels", "a.mat", mat, 20_000, stbc.load_array),
    ("`.mat` v7, in cells", "a.mat", mat_cells, 2000, stbc.load_array),
    ("`.mat` v7.3, in cells", "a.mat", hdf5_cells, 500, stbc.load_array),
    ("HDF5, in channels", "a.h5", hdf5, 20_000, stbc.load_array),
    ("HDF5 with one chunk, in codewords", "a.h5", hdf5_one_chunk, 100_000, decode),
    ("HDF5, in datasets", "a.h5", hdf5_members, 300, stbc.inspect),
    ("Text, in channels", "a.csv", text, 2000, stbc.load_array),
    ("Raw, in samples", "a.cfile", raw, 2_000_000, stbc.load_array),
    ("SigMF zip, in recordings", "a.sigmf.zip", sigmf_collection, 100, stbc.load_array),
    ("SigMF tar.gz, in recordings", "a.sigmf.gz", sigmf_collection, 100, stbc.load_array),
    ("alist, in checks", "a.alist", alist, 5000, stbc.fec),
    ("Published curve, in points", "a.dat", curve, 2000, read_curve),
    ("Results, merged, in rows", "a.csv", results, 300, stbc.merge),
]


def seconds_to_read(*cases: tuple[_Kind, int]) -> list[float]:
    """For each kind of file, at so many times its size. The best of three turns counts."""
    gc.freeze()  # or a collection would also go through the objects of other benchmarks
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        reads = []
        for number, ((_, name, write, count, read), factor) in enumerate(cases):
            (path := Path(folder, str(number), name)).parent.mkdir()
            write(path, factor * count)
            reads.append(functools.partial(read, path))
        return list(in_turns(*reads, repeats=3).min(axis=0))


def growth() -> None:
    table("Reading ten times the input", "File", "Size", "Seconds", "with 10× the size", "Growth")
    for kind in KINDS:
        short, long = seconds_to_read((kind, 1), (kind, 10))
        check(long < MOST_GROWTH * short, f"{kind[0]}: {long / short:.0f}× the time")
        row(kind[0], f"{kind[3]:,}", f"{short:.3f}", f"{long:.3f}", f"{long / short:.1f}×")


def beside_h5py() -> None:
    def plainly(path: Path) -> object:
        with h5py.File(path) as file:
            return [file[reference][()] for reference in file["H"][()]]

    ours, theirs = seconds_to_read(
        *((("", "a.mat", hdf5_cells, 2000, read), 1) for read in (stbc.load_array, plainly))
    )
    print(f"\n2,000 cells of a v7.3 file take {ours / theirs:.1f}× the {theirs:.2f} s of h5py.")


def refusals() -> None:
    table("Refusing a small archive of 300 MB", "What is too large", "Seconds", "Peak memory")
    for what, large in (("SigMF metadata", "a.sigmf-meta"), ("SigMF samples", "a.sigmf-data")):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "a.sigmf.zip")
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
                for name, data in {"a.sigmf-meta": META, large: bytes(300 << 20)}.items():
                    archive.writestr(name, data)
            tracemalloc.start()
            took = best_seconds(lambda path=path: check(is_refused(path), f"{path} was read"))
            row(what, f"{took:.3f}", f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB")
            tracemalloc.stop()


def is_refused(path: Path) -> bool:
    try:
        stbc.channel(path)
    except ValueError as error:
        return "past the limit" in str(error)
    return False


def run() -> None:
    growth()
    beside_h5py()
    refusals()


if __name__ == "__main__":
    run()
    finish()
