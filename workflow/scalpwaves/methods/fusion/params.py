from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scalpwaves.data.surrogate_kinds import SurrogateKind
from scalpwaves.features.params import CentroidParams
from scalpwaves.inference.papers import QIN_2021
from scalpwaves.mri.files import BoldRun, Diffusion, beside, find_bold, find_diffusion
from scalpwaves.params.declarations import About, Done, Products, Stage
from scalpwaves.settings import GROUP_ONLY, Positive, Share

OptionalPath = Annotated[Path | None, GROUP_ONLY]
OptionalLabel = Annotated[str | None, GROUP_ONLY]


class Fusion(CentroidParams):
    about = About(
        question="Does the centroid's side follow that of the resting networks, and its scalp speed "
        "the white matter?",
        source="Qin et al. 2021",
        reference=QIN_2021,
    )

    method: Literal["fusion"] = "fusion"
    bold_dir: OptionalPath = Path("derivatives/fmriprep")
    """BOLD in MNI space, under fMRIPrep's names; null leaves the networks out. Relative paths here start
    from bids_root.
    """
    dwi_dir: OptionalPath = Path("derivatives/qsiprep")
    """Corrected DWI under QSIPrep's names, or FA maps; null leaves the tracts out."""
    bold_task: OptionalLabel = None
    """The BOLD task, if there are several."""
    bold_space: OptionalLabel = None
    """The BOLD space, such as MNI152NLin6Asym_res-2, if there are several."""
    mri_session: OptionalLabel = None
    """The MRI session, if there are several."""
    drop_volumes: Annotated[int, Field(ge=0), GROUP_ONLY] = 5
    """Volumes to drop at the start of each run."""
    smoothing_mm: Annotated[float, Field(ge=0), GROUP_ONLY] = 6.0
    """The full width at half maximum of the smoothing."""
    n_networks: Annotated[Annotated[int, Field(ge=1, le=100)] | None, GROUP_ONLY] = None
    """The order of the group ICA. By default, the median of the subjects' MDL estimates."""
    n_repeats: Annotated[int, Field(ge=2, le=1000), GROUP_ONLY] = 20
    """ICA repeats, for stability."""
    keep_networks: Annotated[tuple[int, ...] | None, GROUP_ONLY] = None
    """The components to treat as networks, from 1. By default, the stable and slow ones."""
    fa_template: OptionalPath = None
    """An FA image to register to. By default, nilearn's MNI white-matter map."""
    fa_threshold: Annotated[Share, GROUP_ONLY] = 0.2
    """The least mean FA on the skeleton."""
    search_mm: Annotated[Positive, GROUP_ONLY] = 6.0
    """How far from the skeleton a subject's highest FA is sought."""
    network_atlas: OptionalPath = None
    """A label image that names networks, with a TSV of the same name (columns index and name)."""
    tract_atlas: OptionalPath = None
    """The same for tracts."""

    @model_validator(mode="after")
    def _has_what_it_needs(self) -> Self:
        if not all(map(find_spec, ("nilearn", "dipy", "nibabel"))):
            raise ValueError(
                "fusion needs the mri extra. In the scalpwaves folder, run: pip install '.[mri]'"
            )
        if not (self.bold_dir or self.dwi_dir):
            raise ValueError("Give bold_dir, dwi_dir or both.")
        if self.factors:
            raise ValueError("fusion relates subjects to one another and takes no factors. Remove them.")
        return self

    def find_bold(self, root: Path, subject: str) -> list[BoldRun]:
        if not self.bold_dir:
            return []
        return find_bold(root / self.bold_dir, subject, self.bold_task, self.mri_session, self.bold_space)

    def find_diffusion(self, root: Path, subject: str) -> Diffusion | None:
        return find_diffusion(root / self.dwi_dir, subject, self.mri_session) if self.dwi_dir else None

    def stages(self) -> tuple[Stage, ...]:
        def bold_files(root: Path, subject: str) -> list[Path]:
            return [
                path
                for run in self.find_bold(root, subject)
                for path in (*run, beside(run.bold, ".json"))
                if path
            ]

        def dwi_files(root: Path, subject: str) -> list[Path]:
            found = self.find_diffusion(root, subject)
            return found.paths() + ([root / self.fa_template] if self.fa_template else []) if found else []

        reading = ("drop_volumes", "smoothing_mm")
        networks = (
            Stage(name="bold", after=(), uses=reading, files=bold_files),
            Stage(name="networks", after=("bold",), uses=("n_networks", "n_repeats")),
            Stage(name="maps", after=("networks",), uses=reading, files=bold_files),
        )
        tracts = (
            Stage(name="fa", after=(), uses=("fa_template",), files=dwi_files),
            Stage(name="skeleton", after=("fa",), uses=("fa_threshold", "search_mm")),
            Stage(name="projection", after=("fa", "skeleton"), uses=(), files=dwi_files),
        )
        return (networks if self.bold_dir else ()) + (tracts if self.dwi_dir else ())

    def group_files(self, root: Path) -> list[Path]:
        return [
            path
            for atlas in (self.network_atlas, self.tract_atlas)
            if atlas
            for path in (root / atlas, atlas_table(root / atlas))
        ]

    @property
    def surrogate_kinds(self) -> tuple[SurrogateKind, ...]:
        return ()

    def method_products(self) -> Products:
        tables = ["bands", "permutations"]
        figures = []
        if self.bold_dir:
            tables += ["components", "regression"]
            figures += ["figure_3_networks", "supplementary_figure_1_lateralisation", "figure_4_regression"]
        if self.dwi_dir:
            tables.append("table_1")
            figures.append("figure_5_tracts")
        return Products(subject_table="bands", tables=tuple(tables), figures=tuple(figures))

    def describe(self) -> str:
        return self.describe_centroid()

    def describe_done(self, done: Done) -> list[str]:
        order = self.n_networks or "an MDL-estimated number (Li et al. 2007) of"
        networks = (
            f"BOLD lost its first {self.drop_volumes} volumes and was smoothed by {self.smoothing_mm:g} "
            f"mm. Networks came from group ICA (Calhoun et al. 2001) with {order} components and "
            f"{self.n_repeats} repeats (Himberg et al. 2004), and from dual regression (Nickerson et al. "
            "2017)."
        )
        regression = (
            "EEG lateralisation was regressed on theirs (F tests Bonferroni corrected over bands). For the "
            "verdicts, the multiple R was also tested by permuting subjects."
        )
        template = "an FA template" if self.fa_template else "Nilearn's MNI template (Abraham et al. 2014)"
        tracts = (
            "Where FA maps were not given, they were fitted with DIPY (Garyfallidis et al. 2014), and those "
            f"not in MNI space were aligned to {template} by symmetric diffeomorphic registration (Avants et "
            "al. 2008). As in tract-based spatial statistics (Smith et al. 2006), FA was projected on a "
            f"skeleton of the mean FA above {self.fa_threshold:g} and correlated with scalp speed voxel by "
            "voxel (FDR 5%). For the verdicts, each band's map of rank correlations (normal scores) was also "
            "tested as a whole by permuting subjects."
        )
        sentences = {"components": networks, "regression": regression, "table_1": tracts}
        return [sentence for table, sentence in sentences.items() if table in done.tables]


def atlas_table(image: Path) -> Path:
    return image.with_name(image.name.removesuffix(".gz").removesuffix(".nii") + ".tsv")
