"""What makes a method's class pleasant in a notebook: plain errors, and its settings in its help."""

import re
from textwrap import indent
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from scalpwaves.errors import InputError
from scalpwaves.settings import Settings, explain_error

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass

    PlainErrors = ModelMetaclass
else:

    class PlainErrors(type(Settings)):
        """A call such as FFT2D(...) fails with a plain message. A config does not come this way."""

        def __call__(cls, *unnamed: Any, **settings: Any) -> Any:
            if unnamed:
                raise InputError(f"Give each setting by its name, as in {cls.__name__}(epoch_s=(0, 1)).")
            try:
                return super().__call__(**settings)
            except ValidationError as error:
                problems = dict.fromkeys(explain_error(problem, problem["loc"]) for problem in error.errors())
                raise InputError(f"{cls.__name__}: {' '.join(problems)}") from None


def list_settings_in_docstring(cls: type[Settings]) -> None:
    """This lets each setting be described in one place."""
    if cls.__doc__ and (section := re.search(r"\n( *)(References|Examples)\n", cls.__doc__)):
        lines = ["Parameters", "----------"]
        for name, field in cls.model_fields.items():
            if name != "method":
                lines += [f"{name} : default {field.default!r}", indent(field.description or "", "    ")]
        parameters = indent("\n".join(lines), section[1])
        cls.__doc__ = cls.__doc__.replace(section[0], f"\n{parameters}\n{section[0]}", 1)
