"""What a data file's header and size tell before any sample is read."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from scalpwaves.dataset.discover import Recording
from scalpwaves.dataset.text import read_text, require_content
from scalpwaves.errors import InputError

COMPARED_BYTES = 4096
RESTORE = "Copy or download it again."


@dataclass(frozen=True)
class EdfHeader:
    discontinuous: bool
    header_bytes: int
    records: int
    record_s: float
    labels: list[str]
    signal_bytes: list[int]  # per record
    unscaled: list[bool]  # whether the stored numbers are the values, as they must be to hold flags


def check_data_files(recording: Recording) -> None:
    """Raise if the data are absent, empty or cut off."""
    for path in recording.data_files:
        require_content(path)
        if path.suffix != ".vmrk" and path.stat().st_size == 0:
            raise InputError(f"{path}: the data file is empty. {RESTORE}")
    if recording.path.suffix.lower() in (".edf", ".bdf"):
        header = read_edf_header(recording.path)
        stored = (recording.path.stat().st_size - header.header_bytes) // sum(header.signal_bytes)
        if stored < header.records:
            raise InputError(
                f"{recording.path}: the file is cut off after {stored} of {header.records} records. {RESTORE}"
            )
    elif recording.path.suffix == ".vhdr":
        _check_brainvision(recording.path)


def find_copies(recordings: list[Recording]) -> list[tuple[Recording, Recording]]:
    """Return the pairs whose data files have the same size and the same bytes in the middle."""
    seen: dict[tuple[int, bytes], Recording] = {}
    copies = []
    for recording in recordings:
        with suppress(OSError):  # reported elsewhere
            path = max(recording.data_files, key=lambda own: own.stat().st_size)
            size = path.stat().st_size
            with path.open("rb") as file:
                file.seek(size // 2)
                middle = file.read(COMPARED_BYTES)
            varied = size > 8 * COMPARED_BYTES and len(set(middle)) > 100  # not padding or a header
            if varied and (first := seen.setdefault((size, middle), recording)) is not recording:
                copies.append((first, recording))
    return copies


def read_edf_header(path: Path) -> EdfHeader:
    with path.open("rb") as file:
        head = file.read(256)
        try:
            count = int(head[252:256])
            signals = file.read(256 * count)
            width = 3 if head[:1] == b"\xff" else 2
            sizes = [width * int(signals[216 * count + 8 * index :][:8]) for index in range(count)]
            labels = [signals[16 * index :][:16].decode("latin-1").strip() for index in range(count)]
            if sum(sizes) <= 0:
                raise ValueError
            return EdfHeader(
                head[195:197] == b"+D",
                int(head[184:192]),
                int(head[236:244]),
                float(head[244:252]),
                labels,
                sizes,
                [_is_unscaled(signals, count, index) for index in range(count)],
            )
        except ValueError:
            raise InputError(f"{path}: the header is damaged or cut off. {RESTORE}") from None


def _is_unscaled(signals: bytes, count: int, index: int) -> bool:
    """The physical and digital minima and maxima follow one another from byte 104 of each signal."""
    limits = [signals[start * count + 8 * index :][:8].strip() for start in (104, 112, 120, 128)]
    return limits[:2] == limits[2:]


def find_pauses(path: Path) -> list[tuple[float, float]]:
    """Return (stored seconds, seconds skipped) for each jump in a discontinuous EDF+ or BDF+."""
    if path.suffix.lower() not in (".edf", ".bdf") or not path.exists() or not path.stat().st_size:
        return []
    header = read_edf_header(path)
    clock = next(
        (index for index, label in enumerate(header.labels) if label.endswith("DF Annotations")), None
    )
    if not header.discontinuous or clock is None:
        return []
    starts = []
    with path.open("rb") as file:
        first = header.header_bytes + sum(header.signal_bytes[:clock])
        for offset in range(first, path.stat().st_size, sum(header.signal_bytes)):
            file.seek(offset)
            stamp = re.match(rb"[+-][\d.]+", file.read(header.signal_bytes[clock]))
            if stamp is None:
                raise InputError(f"{path}: a record lacks its time stamp. {RESTORE}")
            starts.append(float(stamp[0]))
    jumps = [
        (index * header.record_s, starts[index] - starts[index - 1] - header.record_s)
        for index in range(1, len(starts))
    ]
    return [(stored, skipped) for stored, skipped in jumps if skipped > 1e-4]


def brainvision_channels(path: Path) -> list[str]:
    section = read_text(path).partition("[Channel Infos]")[2].partition("\n[")[0]
    return re.findall(r"^Ch\d+=([^,\n]*)", section, flags=re.MULTILINE)


def _check_brainvision(path: Path) -> None:
    fields = dict(re.findall(r"^(\w+)=(.*?)\s*$", read_text(path), flags=re.MULTILINE))
    for key, ending in (("DataFile", ".eeg"), ("MarkerFile", ".vmrk")):
        if key in fields and fields[key] != path.with_suffix(ending).name:
            raise InputError(
                f"{path}: {key} points at '{fields[key]}', which is not its own file. If the files were "
                f"renamed, write {key}={path.with_suffix(ending).name} in it."
            )
        if key in fields:
            require_content(path.with_suffix(ending))
    _check_marker_file(path.with_suffix(".vmrk"))
    if {"DataFile", "NumberOfChannels", "BinaryFormat"} <= fields.keys():
        data = path.parent / fields["DataFile"]
        frame = int(fields["NumberOfChannels"]) * (2 if "16" in fields["BinaryFormat"] else 4)
        samples, left_over = divmod(data.stat().st_size, frame)
        if left_over or samples < int(fields.get("DataPoints") or 0):
            raise InputError(f"{data}: the file is cut off after {samples} samples. {RESTORE}")


def _check_marker_file(path: Path) -> None:
    """A name from before the conversion to BIDS does no harm, but another recording's does."""
    named = re.search(r"^DataFile=(.+?)\s*$", read_text(path), flags=re.MULTILINE) if path.is_file() else None
    if named and named[1] != path.with_suffix(".eeg").name and path.with_name(Path(named[1]).name).exists():
        raise InputError(
            f"{path}: DataFile points at '{named[1]}', so these may be another recording's markers. If they "
            f"are its own, write DataFile={path.with_suffix('.eeg').name} in it."
        )
