"""What a model file holds: cases to solve, and what it asks to be told about each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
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
from halfwave.formats._construction import Construction, has_assumed_gap
from halfwave.formats._readers import read_contents, with_exact_values
from halfwave.formats._reading import FileContents
from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._diagnostics import Diagnostic, one_of_each_kind, texts
from halfwave.model._errors import HalfwaveError
from halfwave.model._units import parse_kind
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
        parameters: The value of each parameter or SY symbol. One that has a unit is in SI.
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
    # What `with_gaps` and `with_solid_ends` have added, in turn, which `with_parameters` must add again.
    _constructions: tuple[Construction, ...] = field(default=(), repr=False, kw_only=True)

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
        return Model, arguments, {"_diagnostics": self._diagnostics, "_constructions": self._constructions}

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
        """Read the model's `text` again, with other values for some parameters or SY symbols.

        Args:
            **values: By the symbol's name: a number as `parameters` has it, an expression, or a quantity such as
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
        contents = with_exact_values(read_contents(self.text or self._file_bytes, values), kept)
        return Model._from_contents(contents, self.name, self._file_bytes)._built_as(*self._constructions)

    def with_gaps(self, lengths: float | str | Mapping[str, float | str]) -> "Model":
        """Give feeds, loads or the ends of lines their real lengths, in place of those of the file's segments.

        A gap keeps its centre, but one that stands on the ground stays there. Parts that share a gap change
        together. The lengths are no part of `text`; `with_parameters` keeps them.

        Args:
            lengths: Metres, or a quantity such as "4in". One for every gap, or one for each of some keys: "all",
                "lines", "feeds", "loads", or a place as the file names it, such as "1:3" or "w1c-2". In this
                order, a later key overrules an earlier one.

        Raises:
            HalfwaveError: A length is not positive, or a key names no gap of this model.
        """
        gaps = []
        for key, length in (lengths if isinstance(lengths, Mapping) else {"all": lengths}).items():
            what = f"the length of the gap ({key})"
            metres = parse_kind(length, "length", name=what) if isinstance(length, str) else length
            gaps.append((str(key).strip().lower(), check.positive(what, metres)))
        return self._built_as(Construction(gaps=tuple(gaps)))

    def with_solid_ends(self) -> "Model":
        """The model with `ends="solid"` on every wire. That is no part of `text`; `with_parameters` keeps it."""
        return self._built_as(Construction(solid_ends=True))

    def _built_as(self, *constructions: Construction) -> "Model":
        if not constructions:
            return self
        cases = self.cases
        for construction in constructions:
            cases = construction.applied_to(cases)
        # The reader's doubt about a long segment ends when no gap has the length of its segment.
        stale = () if any(map(has_assumed_gap, cases)) else ("wide-gap",)
        warnings = texts(diagnostic for diagnostic in self.diagnostics if diagnostic.code not in stale)
        return replace(self, cases=cases, warnings=warnings, _constructions=self._constructions + constructions)
