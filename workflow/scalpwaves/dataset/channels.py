"""What each channel of a recording is: its name, kind, position and status."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import mne
import numpy as np

from scalpwaves.dataset import positions as place
from scalpwaves.dataset.discover import Recording
from scalpwaves.dataset.names import (
    OFF_SCALP,
    bare,
    cap_positions,
    kind_from_name,
    standard_name,
    standard_names,
)
from scalpwaves.dataset.settings import Recordings
from scalpwaves.dataset.signal import stored_info
from scalpwaves.dataset.text import Row
from scalpwaves.errors import InputError, listing, suggest
from scalpwaves.record import Numbers
from scalpwaves.settings import MAX_CHANNELS

BIDS_KINDS = {"EEG": "eeg", "REF": "eeg", "EOG": "eog", "VEOG": "eog", "HEOG": "eog", "ECG": "ecg"}


@dataclass
class Channel:
    recorded: str | None  # None for a restored online reference
    name: str
    kind: str  # eeg (on the scalp), ear (earlobe or mastoid), eog, ecg or other
    position: Numbers | None = None
    bad: str | None = None  # the reason
    trusted: bool = False  # exempt from the automatic tests


@dataclass
class Layout:
    channels: list[Channel]
    recorded_against: str = ""  # the online reference, as the dataset words it
    position_source: str = ""
    notes: list[str] = field(default_factory=list)

    def names(self, *kinds: str) -> list[str]:
        return [channel.name for channel in self.channels if channel.kind in kinds]

    @property
    def renamed(self) -> dict[str, str]:
        return {c.recorded: c.name for c in self.channels if c.recorded and c.recorded != c.name}


def describe_channels(recording: Recording, recorded: Sequence[str], settings: Recordings) -> Layout:
    """Describe the channels named `recorded`, in that order, from the sidecars and the settings."""
    if len(recorded) > MAX_CHANNELS:
        raise InputError(
            f"{recording.path}: {len(recorded)} channels are over the limit of {MAX_CHANNELS}. Drop some."
        )
    standard = _name_channels(recorded, settings)
    rows = _match_rows(recording, recorded)
    types = {bare(name): kind for name, kind in settings.types.items()}
    layout = Layout([])
    for original, name, row in zip(recorded, standard, rows, strict=True):
        kind = types.get(bare(original)) or _kind(original, name, row)
        channel = Channel(
            original, name or original.strip(), "ear" if name in OFF_SCALP and kind == "eeg" else kind
        )
        if (row.get("status") or "").lower() == "bad":
            channel.bad = "marked bad in channels.tsv"
        layout.channels.append(channel)
    unnamed = [c for c, name in zip(layout.channels, standard, strict=True) if c.kind == "eeg" and not name]
    _place(layout, unnamed, recording, settings)
    _refuse_collisions(layout, recording)
    _restore_reference(layout, recording, settings)
    _apply_overrules(layout, recording, settings)
    return layout


def _name_channels(recorded: Sequence[str], settings: Recordings) -> list[str | None]:
    if settings.cap and settings.cap not in (caps := mne.channels.get_builtin_montages()):
        raise InputError(f"recordings.cap: MNE has no cap '{settings.cap}'.{suggest(settings.cap, caps)}")
    table = place.cap_names(settings.cap or "")
    for old, new in settings.rename.items():
        if not (site := standard_name(new)):
            raise InputError(
                f"recordings.rename: '{new}' is no 10-05 name. For other channels use recordings.types."
            )
        table[bare(old)] = site
    return [table.get(bare(old), name) for old, name in zip(recorded, standard_names(recorded), strict=True)]


def _match_rows(recording: Recording, recorded: Sequence[str]) -> list[Row]:
    """Match by name: channels.tsv may have another order, another spelling, or lack a channel."""
    table = recording.table("channels.tsv")
    if table is None and (info := stored_info(recording)):
        return [{"type": info.get_channel_types([info.ch_names.index(name)])[0]} for name in recorded]
    rows = {
        standard_name(name) or bare(name): row
        for row in (table.rows if table else ())
        if (name := row["name"])
    }
    return [rows.get(standard_name(name) or bare(name), {}) for name in recorded]


def _kind(recorded: str, standard: str | None, row: Row) -> str:
    declared = (row.get("type") or "EEG").upper()
    if standard in OFF_SCALP and declared == "MISC":
        return "eeg"
    by_name = None if standard else kind_from_name(recorded)
    return by_name if by_name and declared in ("EEG", "MISC") else BIDS_KINDS.get(declared, "other")


def _place(layout: Layout, unnamed: list[Channel], recording: Recording, settings: Recordings) -> None:
    """Give every EEG channel a position, and a 10-10 name to those that lie on such a site."""
    template, centre = place.template_positions(settings.template), place.template_centre(settings.template)
    nameless = {id(channel) for channel in unnamed}
    named = [c for c in layout.channels if c.kind in ("eeg", "ear") and id(c) not in nameless]
    layout.position_source = f"the {settings.template} template"
    centred: place.Positions = {}
    stored, source = place.read_electrodes(recording), "electrodes.tsv"
    if not stored and len(named) < len(unnamed) and (info := stored_info(recording)):
        located = {bare(own["ch_name"]): own["loc"][:3] for own in info["chs"]}
        stored, source = (
            {name: xyz for name, xyz in located.items() if np.isfinite(xyz).all() and xyz.any()},
            "the recording",
        )
        settings = settings.model_copy(update={"axes": "RAS"})  # MNE's head coordinates
    if settings.positions == "dataset" and stored:
        try:
            centred = _orient(stored, named, unnamed, recording, settings)
            layout.position_source = source
        except InputError as cause:
            problem = f"{recording.sidecars.get('electrodes.tsv', [recording.path])[-1]}: {cause}"
            if len(named) < len(unnamed) and not settings.cap:
                raise InputError(f"{problem}. Or name the cap in recordings.cap.") from None
            layout.notes.append(f"The positions in {source} are not used: {cause}.")
    if unnamed and settings.cap and not centred:
        cap = cap_positions(settings.cap)
        cap_centre = place.head_centre(np.array(list(cap.values())))
        centred = {bare(name): xyz - cap_centre for name, xyz in cap.items()}
        layout.position_source = f"the {settings.cap} cap"
    for channel in named + unnamed:
        own = centred.get(bare(channel.recorded or ""))
        fallback = None if id(channel) in nameless else template.get(channel.name)
        channel.position = fallback if own is None else own + centre
    if centred and (
        filled := [c.name for c in named if bare(c.recorded or "") not in centred and c.kind == "eeg"]
    ):
        layout.notes.append(f"Template positions stand in for {listing(filled)}.")
    _name_by_position(layout, unnamed, {channel.name for channel in named}, centre, recording)


def _orient(
    stored: place.Positions,
    named: list[Channel],
    unnamed: list[Channel],
    recording: Recording,
    settings: Recordings,
) -> place.Positions:
    keys = [key for c in named + unnamed if c.kind == "eeg" and (key := bare(c.recorded or "")) in stored]
    points = place.centre_in_metres(np.array([stored[key] for key in keys]))
    template = place.template_positions(settings.template)
    expected = {bare(c.recorded or ""): template[c.name] for c in named if c.name in template}
    known = [index for index, key in enumerate(keys) if key in expected]
    if len(known) >= 8:
        sites = np.array([expected[keys[index]] for index in known]) - place.template_centre(
            settings.template
        )
        rotation = place.rotation_from_names(points[known], sites)
    else:
        rotation = place.rotation_from_axes(points, recording.metadata("coordsystem.json"), settings.axes)
    return dict(zip(keys, points @ rotation, strict=True))


def _name_by_position(
    layout: Layout, unnamed: list[Channel], taken: set[str], centre: np.ndarray, recording: Recording
) -> None:
    placed = {c.name: c.position - centre for c in unnamed if c.position is not None}
    lost = [channel for channel in layout.channels if channel.kind == "eeg" and channel.position is None]
    if len(lost) > len(taken) + len(placed):
        raise InputError(
            f"{recording.path}: channels such as {listing([c.name for c in lost[:3]])} have no 10-05 name "
            "and no position. Set recordings.cap (for example biosemi64) or recordings.rename, or add "
            "electrodes.tsv."
        )
    # BioSemi's caps are drawn on a sphere, whose sites lie some degrees off those of a real head.
    like = "biosemi64" if "biosemi" in layout.position_source else "colin27_1005"
    sites = place.name_by_position(placed, taken, like) if placed else {}
    for channel in unnamed:
        channel.name = sites.get(channel.name) or (
            f"cap-{channel.name}" if standard_name(channel.name) else channel.name
        )
    for channel in lost:
        channel.kind = "other"
    if lost:
        layout.notes.append(f"Left out for lack of a position: {listing(c.name for c in lost)}.")
    if sites:
        layout.notes.append(f"{len(sites)} channels are named after the 10-10 site that they lie on.")


def _refuse_collisions(layout: Layout, recording: Recording) -> None:
    seen: dict[str, Channel] = {}
    for channel in layout.channels:
        if channel.kind != "other" and (first := seen.setdefault(channel.name, channel)) is not channel:
            raise InputError(
                f"{recording.path}: '{first.recorded}' and '{channel.recorded}' both mean {channel.name}. "
                "Give one another name in recordings.rename, or the type other in recordings.types."
            )


def _restore_reference(layout: Layout, recording: Recording, settings: Recordings) -> None:
    """The online reference is zero by definition, so an absent or flat one is a good channel."""
    layout.recorded_against = settings.online_reference or str(
        recording.metadata("eeg.json").get("EEGReference", "")
    )
    clauses = [
        own
        for own in re.split(r"[,;()]| and | with ", layout.recorded_against)
        if not re.search("(?i)ground|gnd", own)
    ]
    words = re.findall(r"[A-Za-z0-9]+", " ".join(clauses))
    sites = [site for word in words if (site := standard_name(word))]
    template = place.template_positions(settings.template)
    if (
        len(sites) != 1
        or sites[0] not in template
        or re.search("(?i)between|average|linked|cms|nose|near|anterior|posterior", layout.recorded_against)
    ):
        return
    present = next((c for c in layout.channels if c.name == sites[0] and c.kind in ("eeg", "ear")), None)
    if present:
        present.trusted = True
    elif any(c.recorded and bare(c.recorded) == sites[0].upper() for c in layout.channels):
        return  # a cap's own label, such as BioSemi's A1
    else:
        kind = "ear" if sites[0] in OFF_SCALP else "eeg"
        layout.channels.append(Channel(None, sites[0], kind, template[sites[0]], trusted=True))
        layout.notes.append(f"The online reference {sites[0]} is restored as a channel.")


def _apply_overrules(layout: Layout, recording: Recording, settings: Recordings) -> None:
    by_name = {bare(c.recorded or ""): c for c in layout.channels} | {
        c.name.upper(): c for c in layout.channels
    }
    for key, table in (("bad_channels", settings.bad_channels), ("good_channels", settings.good_channels)):
        for name in table.get(recording.subject, ()):
            if (channel := by_name.get(bare(name))) is None:
                known = layout.names("eeg", "ear", "eog")
                raise InputError(
                    f"recordings.{key}: {recording.path.name} has no channel '{name}'.{suggest(name, known)}"
                )
            channel.bad = "marked bad in the config" if key == "bad_channels" else None
            channel.trusted = key == "good_channels"
