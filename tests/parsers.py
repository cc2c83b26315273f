"""Our parsers as fuzzing targets: each takes bytes, and may raise only an InputError.

`test_parsers.py` runs them briefly under Hypothesis, and `tools/fuzz.py` at length under Atheris.
"""

import contextlib
import io
import json
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
from links import alist_text
from places import DATA

import stbc
from stbc._algebra.parsing import parse_polynomial
from stbc._cli import values
from stbc._detectors.named import choose_detector
from stbc._files.codes.own_format import to_json
from stbc._files.published.reading import read_published
from stbc._files.text.numbers import parse_complex
from stbc._radio import header, parts, transmitter
from stbc._radio.bits import with_crc
from stbc._tasks import lookup

WIFI_HEADER = header.Header(mcs=1, length=40, duration=1280)
WORDS = [
    *'0129.,;:=+-−*/^()[]{}"#%@ijxn \t\n\r\0',
    *("-1", "e999", "1e30", "9" * 20, "nan", "inf", "null", "true", "[]", "{}"),
    *("re", "im", "rx", "tx", "time", "ri", "h11", "seed"),
]


class Target(NamedTuple):
    read: Callable[[bytes, Path], object]
    seeds: list[bytes]


def attempt(function, *arguments, **options):
    """A refusal must be an InputError that says something."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return function(*arguments, **options)
    except stbc.InputError as error:
        if len(str(error).split()) < 3:
            raise AssertionError(f"{error!r} names no cause") from error
        return None


def saved(folder, name, data):
    (folder / name).write_bytes(data)
    return str(folder / name)


def as_array(path):
    array = attempt(stbc.load_array, path)
    assert array is None or np.isfinite(array).all()
    attempt(stbc.channel, path, 2)
    attempt(stbc.constellation, path)
    attempt(stbc.inspect, path)


def number(data, folder):
    value = parse_complex(data.decode(errors="replace"))
    assert value is None or parse_complex(repr(value)) == value


def table(data, folder):
    as_array(path := saved(folder, "a.csv", data))
    attempt(stbc.encode_file, ALAMOUTI, QAM, path, folder / "x.npy")


def npy(data, folder):
    header = b"\x93NUMPY\1\0" + min(len(data), 60000).to_bytes(2, "little")
    as_array(path := saved(folder, "a.npy", header + data + np.arange(1.0, 49).tobytes()))
    attempt(stbc.code, path)
    attempt(stbc.encode_file, ALAMOUTI, QAM, path, folder / "x.npy")


def sigmf(data, folder):
    saved(folder, "a.sigmf-data", np.ones(48, "f4").tobytes())
    saved(folder, "b.sigmf-data", np.ones(48, "f4").tobytes())
    saved(folder, "b.sigmf-meta", b'{"global": {"core:datatype": "cf32_le"}}')
    for name in ("a.sigmf-meta", "a.sigmf-collection"):
        attempt(stbc.load_array, saved(folder, name, data))


def sigmf_archive(data, folder):
    """Each line is the name of a member, a space and its contents."""
    members = dict(line.partition(b" ")[::2] for line in data.splitlines())
    with zipfile.ZipFile(folder / "a.sigmf.zip", "w") as archive:
        for name, contents in members.items():
            archive.writestr(zipfile.ZipInfo(name.decode("latin-1")), contents)
    attempt(stbc.load_array, folder / "a.sigmf.zip")
    attempt(stbc.load_array, f"{folder}/a.sigmf.zip:b")


def code(data, folder):
    attempt(stbc.code, saved(folder, "code.txt", data))


def codebook(data, folder):
    """The text is a JSON object of arrays, which are saved as the variables of a file."""
    with contextlib.suppress(ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        variables = {name: np.array(value) for name, value in json.loads(data).items()}
        np.savez(folder / "book.npz", **variables)
    if isinstance(book := attempt(stbc.code, folder / "book.npz"), stbc.Codebook):
        assert np.isclose(np.mean(np.abs(book.words) ** 2), 1)
        assert book.messages.shape == (len(book),)


def results(data, folder):
    found = attempt(stbc.load_results, saved(folder, "run.csv", data))
    if found is not None:
        found.to_dicts()
        stbc.save_results([], folder / "run.csv")
        assert len(stbc.load_results(folder / "run.csv")) == len(found)


def published(data, folder):
    """A first line that starts with a colon names the columns."""
    columns, _, rest = data.partition(b"\n") if data.startswith(b":") else (b"", b"", data)
    name = saved(folder, "a.csv", rest) + columns.decode(errors="replace").replace("/", "")
    for curve in attempt(read_published, name, "snr", "ber") or []:
        assert np.isfinite(curve.decibels).all()
        assert np.all((curve.rates > 0) & (curve.rates <= 1))


def alist(data, folder):
    if code := attempt(stbc.fec, saved(folder, "a.alist", data)):
        assert code.decode(2 - 4.0 * code.encode(np.ones(code.k))).shape == (code.k,)


def polynomial(data, folder):
    attempt(parse_polynomial, data.decode(errors="replace"), "Z[i]")


def option(data, folder):
    text = data.decode(errors="replace")
    attempt(values.sweep, text, "--snr")
    attempt(values.count, text, "--max-errors")
    attempt(choose_detector, text, None)
    with contextlib.chdir(folder):
        if not Path("h.npz").exists():
            np.savez("h.npz", H=np.arange(1.0, 25).reshape(4, 3, 2), G=np.ones((2, 6), complex))
        if "/" not in text:  # which could lead to any file of the machine
            attempt(stbc.channel, text)
            attempt(stbc.fec, text)
            attempt(lookup.encoder, text, ALAMOUTI, QAM)
            attempt(stbc.constellation, text)
            as_array(f"h.npz:{text}")


def npy_header(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()[10:128].rstrip()


def as_json(document):
    return json.dumps(document).encode()


ALAMOUTI, QAM = stbc.code("alamouti"), stbc.constellation("4qam")
GOLDEN = {
    "format": "stbc-code",
    "version": 1,
    "ring": "Z[i]",
    "polynomial": ["-1", "-1", "1"],
    "sigma": ["1", "-1"],
    "root": 1.618,
    "gamma": ["0", "1"],
    "basis": [[["1", "1"], ["0", "-1"]], [["0", "-1"], ["1", "0"]]],
}
PLAIN = {"dispersion": {"real": [[[1]], [[0]]], "imag": [[[0]], [[1]]]}, "name": "a"}
BOOK = {
    "codewords": [[[1], [0]], [[0], [1]], [[-1], [2]]],
    "messages": [0, 1, 1],
    "labelled": 1,
    "codebook_version": 1,
}
RECORDING = {
    "global": {
        "core:datatype": "cf32_le",
        "core:num_channels": 2,
        "core:offset": 0,
        "core:trailing_bytes": 16,
        "core:dataset": "b.sigmf-data",
        "core:extensions": [{"name": "a", "optional": True}],
        "stbc:num_bits": 8,
    },
    "captures": [{"core:sample_start": s, "core:header_bytes": 16} for s in (0, 4)],
    "annotations": [{"core:sample_start": 1, "core:sample_count": 2}],
}


def wifi_header(data, folder):
    """Any fields behind a valid CRC, and the same bits as they are."""
    bits = np.unpackbits(np.frombuffer(data.ljust(8, b"\0")[:8], np.uint8))[:60]
    header.parse_header(bits)
    bits[:5], bits[52:] = (1, 1, 0, 1, 0), header.crc8(bits[18:52].tolist())
    bits[17] = bits[:17].sum() % 2
    fields = header.parse_header(bits)
    assert np.array_equal(header.header_bits(fields)[18:], bits[18:])
    with mock.patch.object(transmitter, "header_bits", return_value=bits):
        x = stbc.radio.transmit(bytes(40), "siso", "4qam")
    (packet,) = attempt(stbc.radio.receive, x)
    assert packet.length == fields.length
    assert len(packet.data) == fields.length or packet.reason


def file_part(data, folder):
    if part := parts.parse_part(with_crc(data)):
        assert part.packed() == with_crc(data)
        assert (part.number - 1) * part.file.part_size + len(part.data) <= part.file.size


TARGETS = {
    "wifi_header": Target(wifi_header, [np.packbits(header.header_bits(WIFI_HEADER)).tobytes()]),
    "file_part": Target(file_part, [parts.Part(parts.File(1, 6, 4), 2, b"ab").packed()[:-4]]),
    "number": Target(number, [b"1.5e-3 - 2E+1*I", b"(1+-2j)"]),
    "table": Target(
        table,
        [
            b",h11_re,h11_im,h12_re,h12_im\n-,-,-,-,-\n0,1,2,3,4\n1,5,6,7,8\n",
            b"Title\n# rx2 rx1\n0,5+1i;2\n-3;0,4\n",
            b"% tx1 tx2\n 0.5 + 1i  2\n (3-1j) 0\n",
            b'time,"H(1,1)","H(1,2)"\n0,1,0\n1,0,1\n',
        ],
    ),
    "npy": Target(npy, [npy_header(np.ones((4, 2, 2))), npy_header(np.ones((2, 4), ">c8", "F"))]),
    "sigmf": Target(
        sigmf,
        [as_json(RECORDING), as_json({"collection": {"core:streams": [{"name": "b"}, ["b", ""]]}})],
    ),
    "sigmf_archive": Target(
        sigmf_archive,
        [
            b'b/b.sigmf-meta {"global": {"core:datatype": "ci8"}}\nb/b.sigmf-data 1234\nREADME\n'
            b'a.sigmf-collection {"collection": {"core:streams": [{"name": "b"}]}}'
        ],
    ),
    "code": Target(
        code,
        [
            as_json(GOLDEN),
            as_json(GOLDEN | {"version": 2, "layers": 1}),
            as_json(GOLDEN | {"version": 3, "blocks": 2}),
            as_json(json.loads(to_json(stbc.code("golden-plus")))),
            as_json({key: GOLDEN[key] for key in ("format", "version", "ring")} | PLAIN),
            b"{{1, 0},\n{0, 1}}\n{{I, 0},\n{0, -I}}\n",
        ],
    ),
    "codebook": Target(codebook, [as_json(BOOK)]),
    "results": Target(
        results,
        [
            b"\n".join(lines[:1] + lines[-2:])
            for lines in (
                (DATA / f"results-v{k}.csv").read_bytes().splitlines() for k in range(1, 5)
            )
        ],
    ),
    "published": Target(
        published,
        [
            b"a,,b,\nX,Y,X,Y\n1,0.5,2,0.5\n4,1e-3,,\n",
            b"code;Eb/N0;BER\n;dB;%\na;1;0,5\na;2;0,1\nb;1;3\nb;2;0\n",
            b"# Es/N0 | Eb/N0 || FE | BER\n 1 | 2 || 9 | 1e-2\n",
            b"0 2 4\n0.1 0.01 0\n",
            b"# MCS  SINR [dB]  bit errs  bits\n1 2 5 10\n1 3 1 10\n2 2 9 10\n2 3 1 90\n",
            b":rows,curve,snr=2,ber%=b\nm,1,2\na,3,4\nb,50%,7\n",
        ],
    ),
    "alist": Target(alist, [alist_text(np.array([[1, 1, 0, 1], [0, 1, 1, 1]])).encode()]),
    "polynomial": Target(polynomial, [b"x^3 + (1+i)x/2 - 1", b"(2+i)/(2-i)**2"]),
    "option": Target(
        option,
        [
            b"-1:0.5:2,7",
            b"kbest:k=16,mmse=1",
            b"kronecker:tx=0.5,rx=.2",
            b"rician:db=6",
            b"mdl:db=10",
            b"ep:rounds=5,damping=0.2",
            b"tdl-c:delay=1e-7,doppler=5",
            b"tdl-a:delay=3e-8,correlation=high",
            b"nr-ldpc:k=20,n=60,iterations=3",
            b"tcm:slots=8,states=4,parity=1,checks=1+2+3+4+5+6+7+1",
            b"ideal:k=4,n=8,finite=1",
            b"bands:n=2",
            b"H:n,rx+tx=3,ri",
            b"G:rx,n+tx=2",
        ],
    ),
}
