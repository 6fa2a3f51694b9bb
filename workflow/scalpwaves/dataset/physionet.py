"""PhysioNet's EEG Motor Movement/Imagery dataset (Schalk et al. 2004, Goldberger et al. 2000)."""

from typing import Annotated

from pydantic import Field

from scalpwaves.settings import Location, Settings

TASK_OF_RUN = {1: "eyesopen", 2: "eyesclosed"} | dict.fromkeys(range(3, 15), "motor")
TRIAL_TYPES = {"T0": "rest", "T1": "cue", "T2": "cue"}
CHANNELS = (
    "FC5 FC3 FC1 FCz FC2 FC4 FC6 C5 C3 C1 Cz C2 C4 C6 CP5 CP3 CP1 CPz CP2 CP4 CP6 Fp1 Fpz Fp2 AF7 AF3 AFz "
    "AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FT8 T7 T8 T9 T10 TP7 TP8 P7 P5 P3 P1 Pz P2 P4 P6 P8 PO7 PO3 "
    "POz PO4 PO8 O1 Oz O2 Iz"
)


class PhysioNet(Settings):
    """Files to get through MNE's loader and convert to BIDS, in sourcedata/ of the output folder."""

    subjects: Annotated[tuple[Annotated[int, Field(ge=1, le=109)], ...], Field(min_length=1)] = (
        1,
        2,
        3,
        4,
        5,
    )
    """Subject numbers."""
    runs: Annotated[tuple[Annotated[int, Field(ge=1, le=14)], ...], Field(min_length=1)] = (1, 2, 3, 4)
    """Run numbers: 1 is eyesopen, 2 is eyesclosed, and 3 to 14 are motor."""
    download_dir: Location | None = None
    """The folder that holds MNE-eegbci-data. By default MNE's own. Files that are there are not fetched
    again.
    """

    @property
    def labels(self) -> list[str]:
        return [f"{number:03d}" for number in sorted(set(self.subjects))]


def run_label(run: int) -> str | None:
    return f"{run:02d}" if TASK_OF_RUN[run] == "motor" else None
