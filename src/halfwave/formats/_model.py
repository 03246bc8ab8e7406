"""What a model file holds: cases to solve, and what it asks to be told about each."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from halfwave.formats._case import (
    Case,
    CouplingRequest,
    CurrentRequest,
    NearFieldRequest,
    PatternRequest,
    Request,
    Steps,
)
from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Reals

# Stored pickles look for all these classes in this module.
__all__ = [
    "Case",
    "CouplingRequest",
    "CurrentRequest",
    "Model",
    "NearFieldRequest",
    "PatternRequest",
    "Request",
    "Steps",
]


@dataclass(frozen=True, eq=False)
class Model:
    """A model file, read. `antenna` and `frequencies` are those of the first of its `cases`.

    `warnings` says where the file is doubtful, or where halfwave had to choose a meaning. `parameters` holds
    the value of each SY symbol. `text` is the file, decoded, with any changed parameters written into it.
    """

    cases: tuple[Case, ...]
    comments: str = ""
    warnings: tuple[str, ...] = ()
    parameters: Mapping[str, float] = field(default_factory=dict)
    text: str = field(default="", repr=False)
    name: str = ""

    def __post_init__(self) -> None:
        check.settle(
            self,
            cases=check.instances("cases", self.cases, Case),
            warnings=tuple(self.warnings),
            parameters=MappingProxyType(dict(self.parameters)),
        )
        if not self.cases:
            raise HalfwaveError("a model needs at least one case, got none")

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.cases, self.comments, self.warnings, dict(self.parameters), self.text, self.name)

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """`warnings` as records."""
        return tuple(Diagnostic("file", text) for text in self.warnings)

    @property
    def antenna(self) -> Antenna:
        return self.cases[0].antenna

    @property
    def frequencies(self) -> Reals:
        return self.cases[0].frequencies

    def with_parameters(self, /, **values: float | str) -> "Model":
        """The model with other values for some SY symbols: numbers, or expressions such as "33ft"."""
        from halfwave.formats._load import load_text

        return load_text(self.text, self.name, values) if values else self
