"""The whole configuration, assembled from the settings of its parts."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self, Union

import yaml
from pydantic import AfterValidator, Field, ValidationError, field_validator, model_validator

from scalpwaves.cortex.needs import require_nilearn
from scalpwaves.dataset.physionet import PhysioNet
from scalpwaves.dataset.settings import Recordings
from scalpwaves.dataset.text import read_text, without_fences
from scalpwaves.errors import InputError, listing, suggest
from scalpwaves.methods import METHODS
from scalpwaves.pipeline.analysis import Analysis, analysis_class
from scalpwaves.settings import MAX_CONFIG_BYTES, Labels, Settings, as_choice, explain_error
from scalpwaves.simulate.settings import Simulation

MAX_ANALYSES = 200
MAX_CONFIG_VALUES = 100_000
if TYPE_CHECKING:
    AnyAnalysis = Analysis
else:
    AnyAnalysis = Annotated[
        Union[*(analysis_class(name) for name in METHODS)],
        Field(discriminator="method"),
    ]


def _check_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w .+-]{0,79}", name):
        raise ValueError("This name becomes a folder. Use up to 80 letters, digits, spaces and . + - _")
    return name


class Config(Settings):
    bids_root: Path | None = None
    """The BIDS dataset, which is never written to. Relative paths start from the working directory."""
    output_dir: Path = Path("results")
    """Where results go."""
    keep_cleaned: bool = True
    """If false, each cleaned run is removed once its analyses are done, and made again when one needs it."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Every random stream derives from this, the subject and the analysis."""
    participants: Labels = ()
    """Analyse only these."""
    exclude: Labels = ()
    """Leave these out. The report lists them."""
    recordings: Recordings = Recordings()
    """Facts about the recordings that their sidecars lack or get wrong."""
    analyses: Annotated[
        dict[Annotated[str, AfterValidator(_check_name)], AnyAnalysis],
        Field(min_length=1, max_length=MAX_ANALYSES),
    ]
    """The analyses, under names of your choice. A method may appear more than once."""
    simulate: Simulation | None = None
    """In place of bids_root, simulate a study."""
    physionet: PhysioNet | None = None
    """In place of bids_root, use PhysioNet's motor imagery recordings."""

    @field_validator("analyses", mode="before")
    @classmethod
    def _spell_methods(cls, analyses: Any) -> Any:
        if not isinstance(analyses, dict):
            return analyses
        return {
            name: settings | {"method": as_choice(settings["method"], METHODS)}
            if isinstance(settings, dict) and "method" in settings
            else settings
            for name, settings in analyses.items()
        }

    @model_validator(mode="after")
    def _head_can_be_built(self) -> Self:
        for name, analysis in self.analyses.items():
            if analysis.needs().cortex:
                require_nilearn(f"analyses.{name}.cortex")
        return self

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        given = [name for name in ("bids_root", "simulate", "physionet") if getattr(self, name) is not None]
        if len(given) != 1:
            raise ValueError(
                f"Keep only one of {listing(given)}."
                if given
                else "Set bids_root to the folder of your BIDS dataset."
            )
        if len({name.lower() for name in self.analyses}) < len(self.analyses):
            raise ValueError("Two analyses differ only in case, which some file systems ignore. Rename one.")
        return self

    @property
    def dataset_root(self) -> Path:
        if self.bids_root:
            return self.bids_root.expanduser()
        return self.output_dir.expanduser() / "sourcedata" / ("simulated" if self.simulate else "eegmmidb")


class _Loader(yaml.SafeLoader):
    """YAML in which 010, no, on and 12:30 stay text, and in which a key cannot be given twice."""

    yaml_implicit_resolvers = {
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and (key.value in seen or seen.add(key.value)):  # type: ignore[func-returns-value]
                raise yaml.MarkedYAMLError(
                    problem=f"'{key.value}' is given twice", problem_mark=key.start_mark
                )
        return super().construct_mapping(node, deep)


for _tag, _pattern, _first in (
    ("bool", r"(?i:true|false)$", "tTfF"),
    ("int", r"-?(0|[1-9]\d*)$", "-0123456789"),
    ("float", r"-?\d*\.\d+([eE][-+]?\d+)?$", "-.0123456789"),
):
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(_pattern), list(_first))


def read_config_file(path: Path) -> dict[str, Any]:
    if path.is_file() and path.stat().st_size > MAX_CONFIG_BYTES:
        raise InputError(
            f"{path}: the file is over the limit of {MAX_CONFIG_BYTES // 1000} kB for a config. Is it "
            "the right one?"
        )
    try:
        values = yaml.load(_tidy(read_text(path)), _Loader)
    except (yaml.YAMLError, RecursionError) as error:
        mark, problem = (
            getattr(error, "problem_mark", None),
            getattr(error, "problem", None) or "unreadable text",
        )
        raise InputError(
            f"{path}: not valid YAML{f' at line {mark.line + 1}' if mark else ''} ({problem}). Indent "
            "with spaces, and quote text that holds : or #."
        ) from None
    if not isinstance(values, dict):
        raise InputError(
            f"{path}: a config is a list of `key: value` lines. Get a start from `scalpwaves BIDS_DIR "
            "--write-config FILE`."
        )
    _limit_size(values, path)
    return values


def _tidy(text: str) -> str:
    """Tabs can stand for indentation where no line mixes them with spaces."""
    text = without_fences(text).replace("\xa0", " ")
    if re.search(r"(?m)^\t* +[^\s#]", text):
        return text
    return re.sub(r"(?m)^\t+", lambda tabs: "  " * len(tabs[0]), text)


def _limit_size(values: Any, path: Path) -> None:
    """Aliases let a small file stand for a huge or endless one."""
    pending = [values]
    for _ in range(MAX_CONFIG_VALUES):
        if not pending:
            return
        value = pending.pop()
        pending += value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    raise InputError(
        f"{path}: the config expands to over {MAX_CONFIG_VALUES} values, which is the limit. Shorten it."
    )


def merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = merge(merged[key], value) if both else value
    return merged


def validate(values: Mapping[str, Any], source: str = "The config") -> Config:
    try:
        return Config.model_validate(dict(values))
    except ValidationError as error:
        problems = dict.fromkeys(_explain(item) for item in error.errors())
        raise InputError(
            f"{source} needs a change:\n" + "\n".join(f"  - {problem}" for problem in list(problems)[:30])
        ) from None


def _explain(error: Any) -> str:
    place: Sequence[Any] = error["loc"]
    if place[:1] == ("analyses",) and len(place) > 2 and place[2] in METHODS:
        place = (*place[:2], *place[3:])
    if error["type"].startswith("union_tag"):
        typed = error["ctx"].get("tag", "").removesuffix("None")
        cause = f"there is no method '{typed}'.{suggest(typed, METHODS)}" if typed else "is missing."
        return f"{'.'.join(map(str, place))}.method: {cause} Choose from {listing(METHODS)}."
    if error["type"] == "missing" and place == ("analyses",):
        return "analyses: is missing. `scalpwaves BIDS_DIR --write-config FILE` suggests some."
    return explain_error(error, place)
