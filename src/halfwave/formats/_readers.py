"""Tell a model file's format by its content, and call the reader for it."""

import math
from collections.abc import Mapping

from halfwave.formats import _limits as limits
from halfwave.formats._foreign import refuse_foreign
from halfwave.formats._reading import FileContents
from halfwave.formats._text import decode
from halfwave.formats.nec.read._reader import looks_like_nec, read_nec
from halfwave.formats.toml._detect import looks_like_toml
from halfwave.model._errors import HalfwaveError

Parameters = Mapping[str, float | str]

_EZNEC_SIGNATURE, _EZNEC_SIGNATURE_AT = (1304).to_bytes(2, "little"), 63


def read_contents(content: str | bytes, parameters: Parameters) -> FileContents:
    """Read a file of any format, with other values for some of its `parameters`.

    What no reader claims goes to NEC's, whose errors say best what is wrong.
    """
    limits.within("a model file's size in bytes", len(content), limits.FILE_BYTES)
    if isinstance(content, bytes) and content[_EZNEC_SIGNATURE_AT:].startswith(_EZNEC_SIGNATURE):
        from halfwave.formats.ez._reader import read_ez

        _refuse_parameters("an EZNEC file", parameters)
        return read_ez(content)
    text = content if isinstance(content, str) else decode(content)[0]
    text = text.lstrip("\ufeff")
    if looks_like_toml(text):
        return _read_model_file(text, parameters)
    if not looks_like_nec(text):
        # Imported here so that a command on a deck starts sooner.
        from halfwave.formats.maa._reader import looks_like_maa, read_maa

        if looks_like_maa(text):
            _refuse_parameters("an MMANA file", parameters)
            return read_maa(text)
        refuse_foreign(text)
    if any(isinstance(value, str) for value in parameters.values()):
        from halfwave.formats.nec.read._typed_values import deck_values

        parameters = deck_values(text, parameters)
    return with_exact_values(read_nec(text, parameters), parameters)


def _read_model_file(text: str, parameters: Parameters) -> FileContents:
    from halfwave.formats.toml._reader import read_toml

    if parameters:
        from halfwave.formats.toml._parameters import FileParameters

        text = FileParameters(text).rewritten(parameters)
    return with_exact_values(read_toml(text), parameters)


def _refuse_parameters(kind: str, parameters: Parameters) -> None:
    if parameters:
        names = ", ".join(map(str, parameters))
        raise HalfwaveError(f"{kind} has no parameters to set, got {names}", code="unknown-parameter")


def with_exact_values(contents: FileContents, values: Parameters) -> FileContents:
    """Give these parameters back the last bit, which a number can lose by being written in feet."""
    numbers = {name.lower(): float(value) for name, value in values.items() if not isinstance(value, str)}
    parameters = dict(contents.parameters)
    for name, value in parameters.items():
        if math.isclose(numbers.get(name.lower(), math.nan), value, rel_tol=2e-15):
            parameters[name] = numbers[name.lower()]
    return contents._replace(parameters=parameters)
