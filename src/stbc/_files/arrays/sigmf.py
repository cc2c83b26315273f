"""SigMF recordings and collections, with one channel or one recording for each antenna.

It supports `core:dataset`, header bytes and trailing bytes, and it verifies checksums. It ignores a
capture that starts after the end of the data, with a warning. It refuses a recording that requires
an unknown extension.
"""

import contextlib
import functools
import hashlib
import json
import posixpath
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from stbc._common.atomic import replacing
from stbc._common.errors import InputError
from stbc._common.notes import counted, note, note_and_warn
from stbc._files.arrays import raw
from stbc._files.arrays.npy import Write
from stbc._files.arrays.scratch import ScratchFolder
from stbc._files.arrays.sigmf_archives import ARCHIVES, Archive, ByteRange, on_disk
from stbc._files.arrays.stored import Stored
from stbc._files.text.rows import decoded

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
SUFFIXES = (META, DATA, COLLECTION, *ARCHIVES)
MAX_METADATA = 2**26  # bytes
MAX_CHANNELS = 4096
_PIECE = 2**22
# These describe a recording, and do not change how its samples are read.
_KNOWN_EXTENSIONS = ("stbc", "antenna", "capture_details", "signal", "spatial", "traceability")

# The metadata is JSON of any shape, so a wrong one can raise any of these.
_FAULTS = (ValueError, FileNotFoundError, KeyError, TypeError, AttributeError, RecursionError)

Find = Callable[[str], ByteRange]  # from a file's name, with its folders


def is_sigmf(path: Path) -> bool:
    """Whether it has the name of one of SigMF's kinds of file."""
    return path.name.lower().endswith(SUFFIXES)


def open_sigmf(path: Path, wanted: str | None, scratch: ScratchFolder) -> Stored:
    """The samples, as (time, channel). `wanted` is a recording of an archive, or else a type."""
    if wanted and path.suffix.lower() in (META, DATA) and (kind := raw.datatype(wanted.lower())):
        return _with_type(path, wanted, kind)
    name = path.as_posix()
    find: Find = on_disk
    stems: dict[str, list[str]] = {}  # an archive's recordings, by their names without folders
    if name.lower().endswith(ARCHIVES):
        archive = Archive(path, scratch)
        documents = [one for one in archive.sizes if one.endswith((META, COLLECTION))]
        _check_metadata(path, sum(archive.find(one).size for one in documents))
        for stem in (one.removesuffix(META) for one in documents if one.endswith(META)):
            stems.setdefault(posixpath.basename(stem), []).append(stem)
        name, find = _entry_of(path, documents, stems, wanted), archive.find
    elif wanted:
        raise InputError(f"{path} is one recording, so {wanted!r} means nothing for it")
    label = f"{path}:{wanted}" if wanted else str(path)
    try:
        if name.lower().endswith(COLLECTION):
            return _collection(label, name, stems, find)
        return _recording(label, name.rpartition(".")[0], find)
    except _FAULTS as error:
        fault = f"{path} is not a readable SigMF recording: {_in_words(error)}"
    if path.suffix.lower() in (META, DATA) and path.with_suffix(DATA).is_file():
        fault += f". If its metadata is wrong, name the type of its samples: {path}:TYPE"
    raise InputError(fault)


def _with_type(path: Path, text: str, kind: raw.Datatype) -> Stored:
    """The user's type replaces that of the metadata. The rest of that is used, if it can be."""
    try:
        return _recording(f"{path}:{text}", path.with_suffix("").as_posix(), on_disk, kind)
    except _FAULTS as error:
        note(f"Read {path} without its metadata, because {_in_words(error)}.")
    return raw.open_raw(path.with_suffix(DATA), f"{path}:{text}", text.lower())


def _in_words(error: Exception) -> str:
    return f"it lacks {error}" if isinstance(error, KeyError) else str(error)


def _entry_of(path: Path, names: list[str], stems: dict[str, list[str]], wanted: str | None) -> str:
    recordings = [name for name in names if name.endswith(META)]
    entries = [name for name in names if name.endswith(COLLECTION)] or recordings
    if wanted:
        exact = [name for name in names if name in (wanted + META, wanted + COLLECTION)]
        entries = exact[:1] or [stem + META for stem in stems.get(wanted, [])]
    if len(entries) == 1:
        return entries[0]
    if not recordings:
        raise InputError(f"{path} holds no recording")
    some = [name.rpartition(".")[0] for name in names[:20]]
    raise InputError(f"{path} holds {', '.join(some)}: choose one, as in {path}:{some[0]}")


def _check_metadata(name: object, size: int) -> None:
    if size > MAX_METADATA:
        raise InputError(f"the metadata of {name} is past the limit of {MAX_METADATA >> 20} MB")


def _document(name: str, find: Find) -> Any:
    place = find(name)
    _check_metadata(name, place.size)
    return json.loads(decoded(b"".join(_pieces(place))))


def _collection(label: str, own: str, stems: dict[str, list[str]], find: Find) -> Stored:
    header = _document(own, find)["collection"]
    _check_extensions(header)
    streams = header["core:streams"]
    if not 1 <= len(streams) <= MAX_CHANNELS:
        raise InputError(f"a collection needs from 1 to {MAX_CHANNELS:,} streams")
    parts = []
    for stream in streams:
        name, digest = (stream["name"], stream.get("hash")) if isinstance(stream, dict) else stream
        stem = _stem_of(name, own, stems)
        if digest and _checksum(find(stem + META)) != str(digest).lower():
            raise InputError(f"{name}{META} does not match the hash that the collection has for it")
        parts.append(_recording(name, stem, find))
    rates = {part.sample_rate for part in parts} - {0}
    if len({part.shape[0] for part in parts}) > 1 or len(rates) > 1:
        lengths = ", ".join(f"{part.name} has {part.shape[0]:,}" for part in parts[:20])
        raise InputError(f"its recordings differ in sample rate or in length: {lengths}")
    return Stored(
        label,
        "recording",
        (parts[0].shape[0], sum(part.shape[1] for part in parts)),
        lambda at: np.hstack([part.read((at[0], slice(None))) for part in parts])[:, at[1]],
        any(part.is_complex for part in parts),
        order="first",
        facts=parts[0].facts,
        sample_rate=max(rates, default=0),
        cut=max(part.cut for part in parts),
    )


def _stem_of(name: str, collection: str, stems: dict[str, list[str]]) -> str:
    """In an archive, a recording may be in a folder below that of its collection."""
    beside = _beside(collection, name)
    below = [stem for stem in stems.get(name, []) if stem.startswith(beside.removesuffix(name))]
    for stem in below:
        if stem in (beside, f"{beside}/{name}"):
            return stem
    return below[0] if len(below) == 1 else beside


def _recording(label: str, stem: str, find: Find, named: raw.Datatype | None = None) -> Stored:
    meta = _document(stem + META, find)
    header = meta["global"]
    _check_extensions(header)
    if not (kind := named or raw.datatype(header["core:datatype"])):
        raise InputError(f"unknown datatype {header['core:datatype'][:40]!r}")
    channels = _whole(header, "core:num_channels", default=1)
    if not 1 <= channels <= MAX_CHANNELS:
        raise InputError(f"core:num_channels must be from 1 to {MAX_CHANNELS:,}")
    dataset = header.get("core:dataset")
    try:
        data = find(_beside(stem, dataset) if dataset else stem + DATA)
    except FileNotFoundError as error:  # SigMF lets a dataset that is there overrule this flag
        remark = ". It is marked as metadata only" if header.get("core:metadata_only") else ""
        raise InputError(f"{error}{remark}") from None
    end, first = data.size - _whole(header, "core:trailing_bytes"), _whole(header, "core:offset")
    runs, length, spare = _runs(label, meta.get("captures", []), first, end, channels * kind.size)
    promised = max(
        (
            _whole(mark, "core:sample_start") + _whole(mark, "core:sample_count") - first
            for mark in meta.get("annotations", [])
        ),
        default=0,
    )
    if length < promised:
        raise InputError(
            f"it is truncated: it ends at sample {length:,}, and is annotated to {promised:,}"
        )

    @functools.cache
    def locate() -> tuple[Path, int]:
        """On the first read, so that an array past a limit is refused without being unpacked."""
        if "core:sha512" in header and _checksum(data) != str(header["core:sha512"]).lower():
            raise InputError(f"{label} is truncated or damaged: it does not match its checksum")
        return data.locate()

    stored = raw.samples(label, locate, kind, channels, runs, length)
    if bits := _whole(header, "stbc:num_bits"):
        stored.facts["num_bits"] = bits
    if spare:
        stored.cut = f"{label} is truncated: it ends inside a sample"
    with contextlib.suppress(ValueError, TypeError, OverflowError):  # it is only used in advice
        stored.sample_rate = float(header.get("core:sample_rate", 0))
    return stored


def _runs(
    label: str, captures: Any, first: int, end: int, width: int
) -> tuple[list[tuple[int, int]], int, int]:
    """The runs of samples between the captures' headers, their total, and the bytes left over."""
    runs, ignored = [(0, 0)], 0
    for capture in captures:
        start = max(_whole(capture, "core:sample_start") - first, 0)
        skipped = _whole(capture, "core:header_bytes")
        last_start, last_place = runs[-1]
        place = last_place + (start - last_start) * width
        if skipped and start < last_start:
            raise InputError("its captures are out of order")
        if place + skipped > end or (place == end and start):
            ignored += 1
        elif skipped:
            if start == last_start:  # the last run has no samples
                runs.pop()
            runs.append((start, place + skipped))
    if ignored:
        note_and_warn(
            f"Ignored {counted(ignored, 'capture')} of {label} past its end. Is it truncated?"
        )
    last_start, last_place = runs[-1]
    count, spare = divmod(end - last_place, width)
    if count < 0:
        raise InputError("it is truncated: it ends inside a sample")
    return runs, last_start + count, spare


def _whole(entries: Any, key: str, default: int = 0) -> int:
    value = entries.get(key, default)
    value = int(value) if isinstance(value, str) and value.isdecimal() else value
    if not isinstance(value, int | float) or not 0 <= value < 2**63 or value % 1:
        raise InputError(f"{key} must be a whole number, not {str(value)[:40]}")
    return int(value)


def _beside(neighbour: str, name: Any) -> str:
    if (
        not isinstance(name, str)
        or len(name.encode(errors="replace")) > 230
        or set(name) & set("/\\:\0")
        or not name.isprintable()
    ):
        raise InputError(f"{str(name)[:60]!r} is not the name of a file in the same folder")
    return posixpath.join(posixpath.dirname(neighbour), name)


def _check_extensions(header: Any) -> None:
    extensions = header.get("core:extensions", [])
    for extension in extensions if isinstance(extensions, list) else []:
        if not extension.get("optional", True) and extension["name"] not in _KNOWN_EXTENSIONS:
            raise InputError(f"it requires the unknown extension {str(extension['name'])[:60]!r}")


def _pieces(place: ByteRange) -> Iterator[bytes]:
    path, offset = place.locate()
    with path.open("rb") as file:
        file.seek(offset)
        yield from (file.read(min(_PIECE, left)) for left in range(place.size, 0, -_PIECE))


def _checksum(place: ByteRange) -> str:
    digest = hashlib.sha512()
    for piece in _pieces(place):
        digest.update(piece)
    return digest.hexdigest()


@contextlib.contextmanager
def write_sigmf(path: Path, channels: int, facts: dict[str, int]) -> Iterator[Write]:
    """A function that appends (time, channel) samples to a new pair of files, as cf32_le."""
    if path.suffix.lower() not in (META, DATA):
        raise InputError(f"SigMF is written as a pair of files: end the name in {META}")
    with (
        replacing(path.with_suffix(META)) as meta,
        replacing(path.with_suffix(DATA)) as data,
    ):
        with data.open("wb") as file:
            yield lambda block: file.write(block.astype("<c8").tobytes())
        header = {
            "core:datatype": "cf32_le",
            "core:version": "1.2.0",
            "core:num_channels": channels,
            "core:sha512": _checksum(on_disk(data)),
            "core:extensions": [{"name": "stbc", "version": "1.0.0", "optional": True}],
        } | {f"stbc:{name}": value for name, value in facts.items()}
        document = {"global": header, "captures": [{"core:sample_start": 0}], "annotations": []}
        meta.write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")
