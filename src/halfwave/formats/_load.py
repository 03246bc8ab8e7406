"""Open a model file of any format, known by its content."""

import os
from collections.abc import Mapping

from halfwave.formats import _limits as limits
from halfwave.formats._model import Model
from halfwave.formats._text import decode, read_file
from halfwave.formats.nec.read._parameters import rewrite_parameters, set_in_vain
from halfwave.formats.nec.read._reader import looks_like_nec, read_nec
from halfwave.model import _checks as check
from halfwave.model._errors import HalfwaveError

Parameters = Mapping[str, float | str]


def load(path: str | os.PathLike[str], parameters: Parameters | None = None) -> Model:
    """Read a NEC deck or an MMANA file, in any encoding and under any name.

    `parameters` gives other values to a deck's SY symbols: numbers, or expressions such as "33ft".
    What is doubtful in the file is listed in the model's `warnings`.
    """
    return load_text(read_file(path), os.fsdecode(path), parameters)


def load_text(text: str | bytes, name: str = "", parameters: Parameters | None = None) -> Model:
    """`load`, for a file's content."""
    limits.within("a model file's size in bytes", len(text), limits.FILE_BYTES)
    text = (text if isinstance(text, str) else decode(text)[0]).lstrip("\ufeff")
    if not looks_like_nec(text):
        from halfwave.formats.maa._reader import looks_like_maa, read_maa

        if looks_like_maa(text):
            if parameters:
                raise HalfwaveError(
                    f"an MMANA file has no parameters to set, got {', '.join(map(str, parameters))}"
                )
            return read_maa(text, name)
    if not parameters:
        return read_nec(text, name)
    model = read_nec(rewrite_parameters(text, parameters), name)
    check.settle(model, warnings=(*set_in_vain(text, parameters), *model.warnings))
    return model
