"""An analysis of the config: a method's parameters, and the files and cleaning that give its data."""

from contextlib import suppress
from functools import cache
from itertools import product
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, create_model, model_validator

from scalpwaves.cleaning.settings import PAPER_CLEANING, Cleaning, TrialRules
from scalpwaves.errors import InputError
from scalpwaves.methods import METHODS
from scalpwaves.params.base import BAND_POWER, Params
from scalpwaves.params.variants import CLEANING, given_choices, is_cleaning
from scalpwaves.settings import Names, Selection, Settings

AFTER_THE_FIT = dict.fromkeys(("ica_remove", "ica_keep", "ica_spare_rhythms", "repair_channels"))


class DataSelection(Settings):
    method: str  # declared here too, so that it heads each analysis in settings.yaml
    task: Annotated[Names, Field(min_length=1)]
    """One task or a list."""
    session: Names = ()
    """Use only these sessions."""
    run: Names = ()
    """Use only these runs."""
    entities: Selection = {}
    """Use only files with these further parts in their names, such as {acq: wet} or {proc: clean}. For
    MNE's files, data is continuous or epochs.
    """
    cleaning: Cleaning = Cleaning()
    """Defaults to the cleaning in the method's paper."""


class Analysis(Params, DataSelection):
    @model_validator(mode="after")
    def _has_events_if_needed(self) -> Self:
        if self.needs_events and not self.events:
            raise ValueError(f"{self.method} needs events, for example events: {{trial_type: word}}.")
        return self

    @model_validator(mode="after")
    def _variants_keep_their_numbers(self) -> Self:
        if self.robustness and not self.events and (self.cleaning.keep_trials or self.cleaning.drop_trials):
            raise ValueError(
                "keep_trials and drop_trials number stretches that differ between the variants of "
                "robustness. Mark those times as bad in the dataset, or remove robustness."
            )
        return self

    @model_validator(mode="after")
    def _variants_keep_their_components(self) -> Self:
        cleanings = [cleaning for cleaning in (self.cleaning, *self.list_other_cleanings()) if cleaning.ica]
        fits = {repr(cleaning.preprocessing().identity() | AFTER_THE_FIT) for cleaning in cleanings}
        if len(fits) > 1 and any(cleaning.ica_remove or cleaning.ica_keep for cleaning in cleanings):
            raise ValueError(
                "ica_remove and ica_keep number components that differ between the variants of "
                "robustness. There, vary only the cleaning's tests of trials, such as reject_uv."
            )
        return self

    def list_other_cleanings(self) -> list[Cleaning]:
        """Return the cleaning under each combination of the values that `robustness` lists for it."""
        choices = {key: values for key, values in given_choices(self).items() if is_cleaning(key)}
        cleanings = []
        for values in product(*choices.values()) if choices else ():
            with suppress(InputError):  # such a variant is reported as one that cannot run
                cleanings.append(self.varied(dict(zip(choices, values, strict=True))).cleaning)
        return cleanings

    def varied(self, changes: dict[str, Any]) -> Self:
        """Changes of the cleaning act as if they were written into the config's section."""
        section = changes.get(CLEANING, {})
        if not isinstance(section, dict):
            raise InputError("Give sections, such as {preset: auto}.")
        dotted = {
            key.partition(".")[2]: value for key, value in changes.items() if key.startswith("cleaning.")
        }
        others = {key: value for key, value in changes.items() if not is_cleaning(key)}
        return super().varied(others | {CLEANING: self._written_cleaning() | section | dotted})

    def _written_cleaning(self) -> dict[str, Any]:
        """Return the preset, and the keys that overrule it."""
        preset = {"preset": self.cleaning.preset}
        usual = type(self).model_fields[CLEANING].default.changed_by(preset)
        return preset | {
            key: value for key, value in self.cleaning.model_dump().items() if value != usual[key]
        }

    @property
    def lowpass_hz(self) -> float | None:
        return self.cleaning.lowpass_hz

    def trial_rules(self) -> TrialRules:
        needs = self.needs()
        return TrialRules(
            events=self.events,
            factors=self.factors,
            covariates=tuple(name for name in self.covariates if name != BAND_POWER),
            sides=self.sides,
            epoch_s=self.epoch_s,
            padding_s=self.padding_s,
            hold_edges=self.stored_epoch_s is not None,
            min_trials=self.min_trials,
            cleaning=self.cleaning,
            reaction_time=getattr(self, "reaction_time", None),
            accuracy_column=getattr(self, "accuracy_column", "correct"),
            electrodes=needs.electrodes,
            electrodes_setting=needs.setting,
            shortest_s=needs.shortest_s,
        )


@cache
def analysis_class(method: str) -> type[Analysis]:
    """Return, for example, FFT2DAnalysis: the parameters of FFT2D and a DataSelection."""
    params = METHODS[method].params_class
    default = PAPER_CLEANING[params.paper_cleaning] if params.paper_cleaning else Cleaning()
    cleaning = Field(default, description=DataSelection.model_fields["cleaning"].description)
    bases: Any = (params, Analysis)
    return create_model(
        f"{params.__name__}Analysis",
        __base__=bases,
        __cls_kwargs__={"use_attribute_docstrings": False},  # it has no source, and the search is slow
        cleaning=(Cleaning, cleaning),
    )


def _validate_for_method(values: dict[str, Any]) -> Analysis:
    return analysis_class(values["method"]).model_validate(values)


MethodAnalysis = Annotated[Analysis, PlainValidator(_validate_for_method)]  # loads no other method
