"""The setting robustness, and the variants of an analysis that it asks for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from operator import attrgetter
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator
from pydantic_core import to_jsonable_python

from scalpwaves.errors import InputError, listing, suggest

if TYPE_CHECKING:
    from scalpwaves.params.base import Params

ROBUSTNESS = "robustness"  # the name of the table, of the figure and of its data
MAIN = "main"  # the variant with the user's own choices, and that value of a setting
REFERENCE = "reference"  # applied to the clean data, as surrogates.references is
REFERENCES = (MAIN, "average", "mastoids", "laplacian")
CLEANING = "cleaning"
MOST_VARIANTS = 100
STRICT_UV, LENIENT_UV = 100.0, 150.0
EXAMPLE = "{band_hz: [[8, 12], [7, 13]], reference: [average, laplacian]}"

Choices = dict[str, list[Any]]  # the values to try, by setting


@dataclass(frozen=True, kw_only=True)
class Variant:
    name: str
    labels: dict[str, str]  # its value of each varied setting, in words
    changes: dict[str, Any]  # of the user's settings, apart from the reference
    reference: str


def _as_choices(value: Any) -> Any:
    """Keep JSON's types, so that stored settings give the same variants. Sections become dotted names."""
    if not isinstance(value, Mapping):
        return False if value is None else value
    choices = dict(value)
    if isinstance(choices.get(CLEANING), Mapping):
        choices |= {f"{CLEANING}.{key}": values for key, values in choices.pop(CLEANING).items()}
    choices = to_jsonable_python(choices, fallback=lambda item: getattr(item, "tolist", item.__repr__)())
    if not choices:
        raise ValueError(f"It names no setting. Write true, or as in {EXAMPLE}.")
    for setting, values in choices.items():
        if not (isinstance(values, list) and values):
            raise ValueError(f"{setting} needs a list of the values to try, as in {EXAMPLE}.")
    if (count := math.prod(map(len, choices.values()))) > MOST_VARIANTS:
        raise ValueError(f"These are {count} combinations, and the limit is {MOST_VARIANTS}. List fewer.")
    return choices


Robustness = Annotated[bool | Choices, BeforeValidator(_as_choices)]


def is_cleaning(setting: str) -> bool:
    return setting.partition(".")[0] == CLEANING


def check_choices(params: "Params") -> None:
    """Each value must suit the user's other settings. A combination that does not is reported later."""
    if not params.robustness:
        return
    if not params.variable_settings:
        raise ValueError(f"robustness is for fft2d, chains and plane. Remove it from {params.method}.")
    known = [REFERENCE, *params.variable_settings]
    for setting, values in given_choices(params).items():
        if setting not in known and not is_cleaning(setting):
            raise ValueError(
                f"robustness cannot vary '{setting}'.{suggest(setting, known)} Choose from "
                f"{listing(known, 20)} and those of cleaning."
            )
        for value in values:
            _check_value(params, setting, value)


def _check_value(params: "Params", setting: str, value: Any) -> None:
    if setting == REFERENCE:
        if value not in REFERENCES:
            raise ValueError(f"robustness.reference: '{value}' is none of {listing(REFERENCES)}.")
    elif hasattr(params, CLEANING) or not is_cleaning(setting):
        try:
            params.varied({setting: value})
        except InputError as error:
            cause = str(error).removeprefix(f"{type(params).__name__}: ")
            raise ValueError(f"robustness.{setting}: the value {value} will not do. {cause}") from None


def given_choices(params: "Params") -> Choices:
    return params.robustness if isinstance(params.robustness, dict) else {}


def usual_choices(params: "Params", of_method: Choices) -> Choices:
    """Add the other usual threshold for artifacts to a method's choices, if we do the cleaning."""
    if not (cleaning := getattr(params, CLEANING, None)):
        return of_method
    is_strict = cleaning.reject_uv and cleaning.reject_uv < (STRICT_UV + LENIENT_UV) / 2
    return of_method | {f"{CLEANING}.reject_uv": [cleaning.reject_uv, LENIENT_UV if is_strict else STRICT_UV]}


def shift_band(band_hz: tuple[float, float] | str) -> list[Any]:
    """Return the band, and bands as wide that lie lower and higher, so that they need the same padding."""
    if isinstance(band_hz, str):  # each subject's own
        return [band_hz, (8, 12), (9, 13)]
    low, high = band_hz
    step = min(max(round((high - low) / 5), 1), low / 2)
    return [band_hz, (low - step, high - step), (low + step, high + step)]


def list_variants(params: "Params", choices: Choices) -> list[Variant]:
    """Return the user's own analysis, and then every other combination of the choices."""
    own = {setting: _label(setting, _own_value(params, setting)) for setting in choices}
    variants = {MAIN: Variant(name=MAIN, labels=own, changes={}, reference=MAIN)}
    for values in product(*choices.values()):
        chosen = dict(zip(choices, values, strict=True))
        labels = {setting: _label(setting, value) for setting, value in chosen.items()}
        changes = {setting: value for setting, value in chosen.items() if labels[setting] != own[setting]}
        name = "; ".join(f"{setting}: {labels[setting]}" for setting in changes) or MAIN
        if changes.keys() & {CLEANING, f"{CLEANING}.preset"}:  # which would overrule the user's own values
            changes |= {setting: value for setting, value in chosen.items() if is_cleaning(setting)}
        reference = changes.pop(REFERENCE, MAIN)
        variants.setdefault(name, Variant(name=name, labels=labels, changes=changes, reference=reference))
    return list(variants.values())


def _own_value(params: "Params", setting: str) -> Any:
    return MAIN if setting in (REFERENCE, CLEANING) else attrgetter(setting)(params)


def _label(setting: str, value: Any) -> str:
    if value is None and setting == "electrodes":
        return "all"
    if value == {}:
        return {CLEANING: MAIN, "frequencies_hz": "peak"}.get(setting, "none")
    return _spell(to_jsonable_python(value))


def _spell(value: Any) -> str:
    match value:
        case None | bool():
            return str(value).lower()
        case int() | float():
            return f"{value:g}"
        case dict():
            return ", ".join(f"{key} {_spell(part)}" for key, part in value.items())
        case [int() | float(), int() | float()]:
            return " to ".join(map(_spell, value))
        case [list(), *_]:
            return " / ".join(map(_spell, value))
        case list():
            return " ".join(map(_spell, value))
    return str(value)
