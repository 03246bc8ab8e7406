"""The parameters of a file's text, in whichever format has them: a deck's SY symbols, or a model file's table."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from halfwave.formats.nec.read import _parameters as deck
from halfwave.formats.nec.read._parameters import WrittenUnit
from halfwave.formats.nec.read._typed_values import deck_number
from halfwave.formats.toml._detect import looks_like_toml

if TYPE_CHECKING:
    from halfwave.formats.toml._parameters import FileParameters


def _of_model_file(text: str) -> "FileParameters | None":
    if not looks_like_toml(text):
        return None
    from halfwave.formats.toml._parameters import FileParameters

    return FileParameters(text.lstrip("\ufeff"))


def free_parameters(text: str) -> tuple[str, ...]:
    """Those that are a plain number, with or without a unit."""
    own = _of_model_file(text)
    return own.free() if own else deck.free_parameters(text)


def written_units(text: str) -> dict[str, WrittenUnit]:
    """The unit of each parameter that is written with one."""
    own = _of_model_file(text)
    return own.units() if own else deck.written_units(text)


def written_unit(text: str, name: str) -> WrittenUnit | None:
    own = _of_model_file(text)
    if own is None:
        return deck.written_unit(text, name)
    return {known.lower(): unit for known, unit in own.units().items()}.get(name.lower())


def typed_number(text: str, name: str, typed: str) -> float:
    """The value of the parameter `name` for what a user typed, such as 66'9"."""
    own = _of_model_file(text)
    return own.number(name, typed) if own else deck_number(text, name, typed)


def with_short_values(text: str, values: Mapping[str, float], figures: int) -> str:
    """The text, which has these values already, without the long tails that a change of unit gives them."""
    own, units = _of_model_file(text), written_units(text)
    if own:
        return own.rewritten(values, figures)
    short = {
        name: f"{value / units[name].size:.{figures}g}{units[name].suffix}"
        for name, value in values.items()
        if name in units
    }
    return deck.rewrite_parameters(text, short)
