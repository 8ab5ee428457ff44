"""What every table of the settings file is made of. A field's description is also its text in `init` and the docs."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


Basis = Literal["papers", "records"]
Number = Annotated[float, BeforeValidator(_not_a_switch)]
Whole = Annotated[int, BeforeValidator(_not_a_switch)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    def model_post_init(self, context: Any) -> None:
        """`context` has an earlier edition's defaults, by table. They are put in without counting as given."""
        for key, value in (context or {}).get(type(self), {}).items():
            if key not in self.model_fields_set:
                self.__dict__[key] = value

    def defaults_among(self, keys: Iterable[str]) -> str:
        """Those of these numbers that weren't given, as `key = value, ...`."""
        return ", ".join(f"{key} = {getattr(self, key):g}" for key in keys if key not in self.model_fields_set)
