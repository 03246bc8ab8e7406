"""Writing a file so that it is either whole or as it was."""

import os
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from halfwave.model._errors import HalfwaveError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike, *, protect: Iterable[PathLike] = ()) -> None:
    """Refuse a path that cannot be written or that is one of the inputs in `protect`. Call it before long work."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fspath(path):
        raise HalfwaveError(f"the output must be the name of a file, got {path!r}", code="unwritable-file")
    for source in protect:
        with suppress(OSError):
            if os.path.samefile(path, source):
                raise HalfwaveError(
                    f"cannot write {path}: that would overwrite the input {source}", code="unwritable-file"
                )
    folder = Path(os.path.realpath(path)).parent
    if os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep)):
        raise HalfwaveError(f"cannot write {path}: it is a folder", code="unwritable-file")
    if not _is_stream(path) and not os.path.isdir(folder):
        raise HalfwaveError(f"cannot write {path}: there is no folder {folder}", code="unwritable-file")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise HalfwaveError(f"cannot write {path}: it is read-only", code="unwritable-file")
    if not _is_stream(path) and not os.access(folder, os.W_OK):
        raise HalfwaveError(f"cannot write {path}: the folder is read-only", code="unwritable-file")


def _is_stream(path: PathLike) -> bool:
    """A pipe or a device, which must be written to and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


def write_atomically(path: PathLike, data: str | bytes, *, protect: Iterable[PathLike] = ()) -> None:
    """Write `data` (text as UTF-8, line ends as given) beside `path`, then move it into place."""
    check_writable(path, protect=protect)
    content = data.encode("utf-8", "replace") if isinstance(data, str) else data
    try:
        if _is_stream(path):
            Path(path).write_bytes(content)
        else:
            _replace(Path(os.path.realpath(path)), content)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise HalfwaveError(f"cannot write {path}: {error.strerror}", code="unwritable-file") from None


def _replace(target: Path, content: bytes) -> None:
    """Write a draft with the target's permissions, flush it to the disk, and rename it over the target."""
    draft = target.with_name(f".halfwave-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
