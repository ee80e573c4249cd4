"""The options of a test of several conditions."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import field_validator

from ..contrast.general._settings import GeneralSettings

REST_NAME = "the rest"


class ManySettings(GeneralSettings):
    """Everything that can change the result. `compare_many` documents each option."""

    conditions: dict[str, tuple[str, ...]]  # each name, with its event names or metadata queries

    @field_validator("conditions", mode="before")
    @classmethod
    def _as_conditions(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            names, given = list(map(str, value)), list(map(cls._as_condition, value.values()))
        else:
            is_list = isinstance(value, Iterable) and not isinstance(value, str)
            given = list(map(cls._as_condition, value if is_list else [value]))
            names = [" or ".join(words or ()) for words in given]
        if len(names) < 2:
            raise ValueError(
                f"There must be several conditions, and there {'is one' if names else 'are none'}. "
                "To test one against its baseline, use compare_to_baseline."
            )
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"The condition {name!r} is given twice: name each once.")
            if not name.strip() or name == REST_NAME:
                raise ValueError(f"A condition cannot be called {name!r}: give it another name.")
        return dict(zip(names, given, strict=True))
