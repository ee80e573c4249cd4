"""The base of every set of options: validated once, then frozen."""

import inspect
import json
from collections.abc import Callable, Collection
from typing import Any, Self, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic.fields import FieldInfo

from ._errors import InputError, suggest

F = TypeVar("F", bound=Callable[..., Any])


class Settings(BaseModel):
    """Options that refuse unknown keys and explain bad values in one plain message."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, arbitrary_types_allowed=True
    )

    @classmethod
    def parse(cls, **options: Any) -> Self:
        """Validate ``options``, raising `InputError` for the first one that is wrong."""
        for key, value in options.items():
            # Pydantic would take true for 1.
            if isinstance(value, bool) and _takes_only_numbers(cls.model_fields.get(key)):
                raise InputError(f"{key} takes a number, not {value}: give one, or leave it out.")
        try:
            return cls(**options)
        except ValidationError as error:
            problems = error.errors()
            key = str(problems[0]["loc"][0]) if problems[0]["loc"] else ""
            if problems[0]["type"] == "extra_forbidden":
                hint = suggest(key, cls.model_fields)
                raise InputError(f"There is no option {key!r}.{hint}") from None
            if problems[0]["type"] == "value_error":
                raise InputError(str(problems[0]["ctx"]["error"])) from None
            if problems[0]["type"] == "missing" and key not in options:
                raise InputError(f"The option {key!r} is needed.") from None
            # An option that takes several types fails once for each of them.
            wanted = dict.fromkeys(
                problem["msg"].removeprefix("Input should be ")
                for problem in problems
                if problem["loc"][:1] == problems[0]["loc"][:1]
            )
            raise InputError(
                f"{key} cannot be {options.get(key)!r}: it should be {', or '.join(wanted)}."
            ) from None


def _takes_only_numbers(field: FieldInfo | None) -> bool:
    def types(annotation: Any) -> list[Any]:
        return [annotation, *(kind for inner in get_args(annotation) for kind in types(inner))]

    kinds = types(field and field.annotation)
    return bool not in kinds and (int in kinds or float in kinds)


def takes(
    settings: type[Settings], *, without: Collection[str] = (), only: Collection[str] = ()
) -> Callable[[F], F]:
    """Spell out a public function's ``**options`` in its signature, with the settings' defaults.

    With ``only``, the signature shows those options and keeps ``**options`` for the rest.
    """

    def publish(function: F) -> F:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        added = [
            inspect.Parameter(key, rest.KEYWORD_ONLY, default=field.default)
            for key, field in settings.model_fields.items()
            if key not in (*signature.parameters, *without) and (not only or key in only)
        ]
        # How to run comes after what to compute.
        last = [parameter for parameter in own if parameter.name in ("name", "n_jobs", "verbose")]
        first = [parameter for parameter in own if parameter not in last]
        parameters = [*first, *added, *last, *([rest] if only else [])]
        vars(function)["__signature__"] = signature.replace(parameters=parameters)
        return function

    return publish


def recorded(settings: BaseModel) -> dict[str, Any]:
    """Return settings as JSON values; an object such as a montage is recorded by its summary."""
    text = json.dumps(dict(settings), default=_describe)
    return json.loads(text)


def _describe(value: object) -> object:
    if isinstance(value, BaseModel):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    return "a Generator" if type(value).__name__ == "Generator" else str(value)
