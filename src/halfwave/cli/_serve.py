"""`halfwave serve`: the live workbench."""

import warnings
from typing import Annotated

import typer

from halfwave.cli import _console as console
from halfwave.cli._options import Gaps, Settings, SolidEnds, load_model
from halfwave.model._errors import HalfwaveError, HalfwaveWarning


def serve(
    file: Annotated[
        str | None,
        typer.Argument(metavar="[FILE]", help="A model file: TOML, NEC, EZNEC or MMANA. Without one, a dipole."),
    ] = None,
    port: Annotated[
        int | None, typer.Option("--port", metavar="N", help="By default 8473, or a free one if that is taken.")
    ] = None,
    browser: Annotated[bool, typer.Option("--browser/--no-browser", help="Open the page in a browser.")] = True,
    settings: Settings = None,
    gaps: Gaps = None,
    solid_ends: SolidEnds = False,
) -> None:
    """Open a page on which sliders and edits change the model as you watch. The file is never written to."""
    import threading
    import webbrowser

    from halfwave.view.web._server import Server, listen
    from halfwave.view.web._workbench import Workbench

    if file is None and settings:
        raise HalfwaveError(f"--set needs a FILE, got only {settings[0]!r}")
    if file is None and (gaps or solid_ends):
        raise HalfwaveError("--gap and --solid-ends need a FILE, got none")
    workbench = Workbench(None if file is None else load_model(file, settings, gaps, solid_ends))
    warnings.simplefilter("ignore", HalfwaveWarning)  # the page shows them
    with listen(port) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        console.say(f"The workbench is at {address}")
        console.note("Ctrl-C stops it.")
        if browser:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        Server(workbench).run([listener])
