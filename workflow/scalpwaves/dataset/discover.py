"""Finding recordings and, by the BIDS inheritance principle, their sidecars."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from mne_bids import get_entities_from_fname

from scalpwaves.dataset.text import Row, Table, read_json, read_table
from scalpwaves.errors import InputError

DATA_ENDINGS = ("_eeg.edf", "_eeg.bdf", "_eeg.vhdr", "_eeg.set", "_eeg.fif", "_eeg.fif.gz")
SIDECARS = ("eeg.json", "channels.tsv", "events.tsv", "events.json", "electrodes.tsv", "coordsystem.json")
KEY_COLUMNS = {"channels.tsv": "name", "electrodes.tsv": "name", "events.tsv": "onset"}


@dataclass(frozen=True)
class Recording:
    path: Path
    subject: str
    task: str
    session: str | None = None
    run: str | None = None
    sidecars: dict[str, tuple[Path, ...]] = field(default_factory=dict)  # most general first
    # Stand-ins for the tables of a recording that a rule has yet to make, so that it can be checked.
    preview: dict[str, Table] | None = None

    @property
    def stem(self) -> str:
        return self.path.name.rpartition("_eeg.")[0]

    @property
    def data_files(self) -> list[Path]:
        """The file itself and, for two-file formats, its companions that exist."""
        endings = {".vhdr": (".vmrk", ".eeg"), ".set": (".fdt",)}.get(self.path.suffix, ())
        companions = [self.path.with_suffix(ending) for ending in endings]
        if "_split-01_" in self.path.name:
            companions = sorted(self.path.parent.glob(self.path.name.replace("_split-01_", "_split-*_")))[1:]
        return [self.path, *(path for path in companions if path.is_symlink() or path.exists())]

    def metadata(self, kind: str) -> dict[str, Any]:
        return {key: value for path in self.sidecars.get(kind, ()) for key, value in read_json(path).items()}

    def table(self, kind: str) -> Table | None:
        if self.preview is not None:
            return self.preview.get(kind)
        paths = self.sidecars.get(kind)
        return read_table(paths[-1], KEY_COLUMNS[kind]) if paths else None


class Dataset:
    """Lists folders only when asked, so that one subject's job does not scan the whole study."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._recordings: dict[str, list[Recording]] = {}
        self._sidecars: dict[Path, list[tuple[str, dict[str, str], Path]]] = {}

    @cached_property
    def subjects(self) -> list[str]:
        if not self.root.is_dir():
            raise InputError(f"{self.root}: there is no such folder. Point bids_root at the BIDS dataset.")
        return sorted(path.name.removeprefix("sub-") for path in self.root.glob("sub-*") if path.is_dir())

    @property
    def participants_file(self) -> Path:
        return self.root / "participants.tsv"

    @cached_property
    def participants(self) -> dict[str, Row]:
        """The rows of participants.tsv by label, which are none if the file is absent."""
        path = self.participants_file
        if not (path.exists() or path.is_symlink()):
            return {}
        table = read_table(path, "participant_id")
        columns = {column: table.levels(column) for column in table.columns if column != "participant_id"}
        rows: dict[str, Row] = {}
        for index, cells in enumerate(table.rows):
            label = (cells["participant_id"] or "").removeprefix("sub-")
            row = {column: levels[index] for column, levels in columns.items()}
            if rows.setdefault(label, row) != row:
                raise InputError(f"{path}: sub-{label} has two rows that differ. Keep one.")
        return rows

    def recordings(self, subject: str) -> list[Recording]:
        if subject not in self._recordings:
            folder = self.root / f"sub-{subject}"
            files = sorted([*folder.glob("eeg/sub-*"), *folder.glob("ses-*/eeg/sub-*")])
            found = [self._describe(path, subject) for path in files if _is_recording(path.name)]
            stems = [recording.stem for recording in found]
            if twice := next((item for item in found if stems.count(item.stem) > 1), None):
                raise InputError(f"{twice.path}: this recording is there in two formats. Keep one.")
            self._recordings[subject] = found
        return self._recordings[subject]

    def _describe(self, path: Path, subject: str) -> Recording:
        entities = _entities(path)
        if "task" not in entities or entities.get("subject") != subject:
            raise InputError(
                f"{path}: the name must start with sub-{subject} and hold task-<label>. Rename it."
            )
        sidecars: dict[str, tuple[Path, ...]] = {}
        for folder in reversed(path.relative_to(self.root).parents):
            for kind, keys, sidecar in self._sidecars_in(self.root / folder):
                if all(entities.get(key) == value for key, value in keys.items() if key != "space"):
                    sidecars[kind] = (*sidecars.get(kind, ()), sidecar)
        return Recording(
            path, subject, entities["task"], entities.get("session"), entities.get("run"), sidecars
        )

    def _sidecars_in(self, folder: Path) -> list[tuple[str, dict[str, str], Path]]:
        if folder not in self._sidecars:
            kinds = {path: path.name.rpartition("_")[2] for path in sorted(folder.iterdir())}
            found = [
                (kind, _entities(path), path)
                for path, kind in kinds.items()
                if kind in SIDECARS
                and (
                    path.name == kind
                    or path.name.startswith(("sub-", "ses-", "task-", "acq-", "run-", "space-"))
                )
            ]
            self._sidecars[folder] = sorted(found, key=lambda item: len(item[1]))
        return self._sidecars[folder]


def _is_recording(name: str) -> bool:
    # MNE follows a split FIF from its first part.
    return name.lower().endswith(DATA_ENDINGS) and ("_split-" not in name or "_split-01_" in name)


def _entities(path: Path) -> dict[str, str]:
    found = get_entities_from_fname(path.name, on_error="ignore")
    return {key: value for key, value in found.items() if value is not None}
