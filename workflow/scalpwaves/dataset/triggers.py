"""What trigger channels say: the events, and for BioSemi the pauses and the loss of its reference."""

from pathlib import Path

import mne
import numpy as np

from scalpwaves.dataset.integrity import read_edf_header
from scalpwaves.dsp.trials import find_runs

PREFERRED = ("STI101", "STI 014", "Status")  # those that sum up the others
CODE_BITS = 0xFFFF
HIGH_BYTE = 0xFF00
RESTING_SHARE = 0.8
NEW_EPOCH_BIT = 1 << 16
CMS_IN_RANGE_BIT = 1 << 20


def read_triggers(raw: mne.io.BaseRaw) -> list[tuple[int, int]]:
    """Return the sample and the code of each trigger."""
    names = [raw.ch_names[row] for row in mne.pick_types(raw.info, stim=True)]
    if not names:
        return []
    name = next((own for own in PREFERRED if own in names), names[0])
    codes = np.nan_to_num(raw.get_data([name])[0]).astype(int) & CODE_BITS
    codes &= ~(np.bitwise_and.reduce(codes) & HIGH_BYTE)  # pins that are not connected stay on
    counts = np.bincount(codes)
    # A port rests at zero, or at the pins that never go off, or else holds each code until the next.
    rest = np.bitwise_and.reduce(codes)
    idle = rest if counts[rest] > RESTING_SHARE * len(codes) else 0
    starts = np.flatnonzero(np.diff(codes, prepend=0 if counts.argmax() == 0 else codes[0]))
    lengths = np.diff(starts, append=len(codes))
    steps = np.concatenate([[0, 0], codes[starts], [0]])
    triggers = []
    for index, (start, length) in enumerate(zip(starts, lengths, strict=True)):
        earlier, before, code, after = steps[index : index + 4]
        falls = code == code & before
        # The pins of a port do not switch on the same sample, and a button may be released under a code.
        settling = length == 1 and (falls or code == code & after)
        released = falls and ((code ^ before) & HIGH_BYTE or (code == earlier and after == idle))
        if code not in (0, idle) and not (settling or released):
            triggers.append((int(start), int(code)))
    return triggers


def read_biosemi_status(path: Path) -> tuple[list[float], list[tuple[float, float]]]:
    """Return the seconds at which saving was resumed, and the stretches in which CMS was out of range."""
    if path.suffix.lower() != ".bdf":
        return [], []
    header = read_edf_header(path)
    if "Status" not in header.labels or not header.unscaled[header.labels.index("Status")]:
        return [], []
    index = header.labels.index("Status")
    first, size = sum(header.signal_bytes[:index]), header.signal_bytes[index]
    stored = np.memmap(path, np.uint8, "r", header.header_bytes)
    record_bytes = sum(header.signal_bytes)
    records = stored[: len(stored) // record_bytes * record_bytes].reshape(-1, record_bytes)
    status = records[:, first + 2 : first + size : 3].ravel().astype(np.int32) << 16  # MNE drops this byte
    sfreq = size / 3 / header.record_s
    resumed = find_runs(status & NEW_EPOCH_BIT > 0)[:, 0] / sfreq
    in_range = status & CMS_IN_RANGE_BIT > 0
    # Other writers than BioSemi's leave that bit off throughout.
    lost = find_runs(~in_range) / sfreq if in_range.any() else np.empty((0, 2))
    return resumed[resumed > 0].tolist(), [(start, stop) for start, stop in lost.tolist()]
