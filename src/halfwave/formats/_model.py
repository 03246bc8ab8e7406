"""What a model file holds: cases to solve, and what it asks to be told about each."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from halfwave.formats._case import (
    Case,
    ChargeRequest,
    CouplingRequest,
    CurrentRequest,
    NearFieldRequest,
    PatternRequest,
    Request,
    Steps,
)
from halfwave.formats._readers import read_contents, with_exact_values
from halfwave.formats._reading import FileContents
from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._diagnostics import Diagnostic, one_of_each_kind, texts
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Reals

# Stored pickles look for all these classes in this module.
__all__ = [
    "Case",
    "ChargeRequest",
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
    """A model file, read.

    Attributes:
        cases: The problems that the file poses; at least one.
        comments: The file's title and comments.
        warnings: Where the file is doubtful, or where halfwave had to choose a meaning.
        parameters: The value of each SY symbol.
        text: The file, decoded, with any changed parameters written into it.
        name: The file's path, or the name given to `load_text`.
    """

    cases: tuple[Case, ...]
    comments: str = ""
    warnings: tuple[str, ...] = ()
    parameters: Mapping[str, float] = field(default_factory=dict)
    text: str = field(default="", repr=False)
    name: str = ""
    # The reader's records. `warnings` decides which of them count, so `dataclasses.replace` can drop or add one.
    _diagnostics: tuple[Diagnostic, ...] = field(default=(), repr=False, kw_only=True)
    # The file as it was read, so that a changed `text` can be written with all its other bytes.
    _file_bytes: bytes = field(default=b"", repr=False, kw_only=True)

    def __post_init__(self) -> None:
        check.settle(
            self,
            cases=check.instances("cases", self.cases, Case),
            warnings=tuple(self.warnings),
            parameters=MappingProxyType(dict(self.parameters)),
        )
        if not self.cases:
            raise HalfwaveError("a model needs at least one case, got none")

    @classmethod
    def _from_contents(cls, contents: FileContents, name: str, file_bytes: bytes = b"") -> "Model":
        diagnostics = one_of_each_kind(contents.diagnostics)
        return cls(
            contents.cases,
            comments=contents.comments,
            warnings=texts(diagnostics),
            parameters=contents.parameters,
            text=contents.text,
            name=name,
            _diagnostics=diagnostics,
            _file_bytes=file_bytes,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        # The read-only view of the parameters cannot be pickled.
        arguments = self.cases, self.comments, self.warnings, dict(self.parameters), self.text, self.name
        return Model, arguments, {"_diagnostics": self._diagnostics}

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """A record for each of `warnings`, with its code, its line and its wires in `antenna`.

        A warning that no reader recorded, as in a model built by hand, has the code "file".
        """
        records = {diagnostic.text: diagnostic for diagnostic in self._diagnostics}
        return tuple(records.get(text) or Diagnostic("file", text) for text in self.warnings)

    @property
    def antenna(self) -> Antenna:
        """The antenna of the first case."""
        return self.cases[0].antenna

    @property
    def frequencies(self) -> Reals:
        """The frequencies of the first case, in hertz."""
        return self.cases[0].frequencies

    def with_parameters(self, /, **values: float | str) -> "Model":
        """Read the model's `text` again, with other values for some SY symbols.

        Args:
            **values: By the symbol's name: a number as the deck counts it, an expression, or a quantity such as
                "33ft" or "146MHz", which is converted to the unit that the deck counts that symbol in.

        Returns:
            A new model, or this one if no value is given.

        Raises:
            HalfwaveError: There is no such symbol, a unit does not suit its symbol, or the deck breaks a rule
                with these values.
        """
        if not values:
            return self
        changed = {name.lower() for name in values}
        kept = {name: value for name, value in self.parameters.items() if name.lower() not in changed}
        contents = with_exact_values(read_contents(self.text, values), kept)
        return Model._from_contents(contents, self.name, self._file_bytes)
