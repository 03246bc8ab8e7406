"""Open a model file of any format, known by its content."""

import os

from halfwave.formats._model import Model
from halfwave.formats._readers import Parameters, read_contents
from halfwave.formats._text import read_file


def load(path: str | os.PathLike[str], parameters: Parameters | None = None) -> Model:
    """Read halfwave's own model file, a NEC deck or an EZNEC or MMANA file, in any encoding and under any name.

    Args:
        path: The file.
        parameters: Other values for its parameters or SY symbols: as for `Model.with_parameters`.

    Returns:
        The file's cases. What is doubtful in the file is listed in the model's `warnings`.

    Raises:
        HalfwaveError: The file cannot be read or breaks a rule, or it has no such parameter.
        UnsupportedError: The file asks for something that halfwave does not model.
    """
    return load_text(read_file(path), os.fsdecode(path), parameters)


def load_text(text: str | bytes, name: str = "", parameters: Parameters | None = None) -> Model:
    """Read the content of a model file, a NEC deck, or an EZNEC or MMANA file.

    Args:
        text: The content. Bytes may be in any encoding.
        name: What to call the model, such as the name of its file.
        parameters: Other values for its parameters or SY symbols: as for `Model.with_parameters`.

    Returns:
        The text's cases. What is doubtful in it is listed in the model's `warnings`.

    Raises:
        HalfwaveError: The text breaks a rule, or has no such parameter.
        UnsupportedError: The text asks for something that halfwave does not model.
    """
    contents = read_contents(text, parameters or {})
    return Model._from_contents(contents, name, text if isinstance(text, bytes) else b"")
