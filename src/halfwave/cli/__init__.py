"""The `halfwave` command: parse, call, print. Internal: run the command, or import from `halfwave`.

`_COMMANDS` names the module of each command. The others serve them:

    _options, _design, _repeats                   options that several commands share, and their parsing
    _help                                         the examples and the arguments in each command's help
    _console, _progress                           printing, JSON, warnings, progress bars and Ctrl-C
    _summary, _ports                              results as tables for people to read
    _theory_figures, _theory_compare              the same for theory
    _nec2c, _nec2c_listing                        the second script, `halfwave-nec2c`

A command's module imports NumPy and all that needs it inside its functions, so that `--help` stays quick.
"""

import gc
import os
import sys
import threading
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from halfwave import __version__
from halfwave.cli import _console as console
from halfwave.cli._help import Command
from halfwave.cli._repeats import warn_of_repeats
from halfwave.model._errors import HalfwaveError, HalfwaveWarning

# name: (module, its function or its Typer of subcommands, summary). Only the command that is run is imported.
_COMMANDS: dict[str, tuple[str, str, str]] = {
    "run": ("_run", "run", "Solve model files: impedance, SWR, gain and efficiency."),
    "check": ("_check", "check", "Read model files without solving; list errors and doubtful geometry."),
    "convert": ("_convert", "convert", "Write a model as a NEC-2 deck, or its results as Touchstone or CSV."),
    "theory": ("_theory", "theory", "A textbook antenna by its closed forms, and beside the solver."),
    "link": ("_link", "link", "A link budget between two antennas."),
    "plot": ("_plot", "plot", "Draw a figure: pattern, SWR, impedance, Smith chart, currents and more."),
    "report": ("_report", "report", "Write a model's results as one HTML page that works offline."),
    "serve": ("_serve", "serve", "Open a live workbench, with sliders, in the browser."),
    "new": ("_new", "new", "Write a deck for an antenna of the catalogue, tuned to your frequency."),
    "tune": ("_tune", "tune", "Change one symbol of a deck until the antenna is resonant."),
    "match": ("_tune", "match", "List resonances, SWR bandwidths and matching L-networks."),
    "optimize": ("_optimize", "optimize", "Find the best values of a deck's symbols, under limits."),
    "study": ("_study", "study", "Solve a grid of values, or a Monte Carlo of building errors."),
}

_BROKEN_PIPE = 141  # as a shell reports SIGPIPE
_SECONDS_WITHOUT_COLLECTION = 1.5


def _print_version(asked: bool) -> None:
    if asked:
        console.say(f"halfwave {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """How a wire antenna behaves: impedance, currents, fields, pattern, gain and efficiency."""


def _application(chosen: str) -> typer.Typer:
    """All the commands. Only the `chosen` one is imported; the others are there to be listed."""
    # Plain help: importing Rich would take most of the time that --help is allowed.
    app = typer.Typer(
        add_completion=False, rich_markup_mode=None, context_settings={"help_option_names": ["-h", "--help"]}
    )
    app.callback()(_root)
    for name, (module, attribute, summary) in _COMMANDS.items():
        command = getattr(import_module(f"{__name__}.{module}"), attribute) if name == chosen else lambda: None
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, short_help=summary)
        else:
            app.command(name, cls=Command, short_help=summary)(command)
    return app


def _dispatch(arguments: Sequence[str] | None) -> None:
    words = sys.argv[1:] if arguments is None else list(arguments)
    chosen = next((word for word in words if not word.startswith("-")), "")
    command = typer.main.get_command(_application(chosen))
    warn_of_repeats(command, words)
    try:
        # Given no arguments, Typer reads them itself, and expands wildcards on Windows.
        command.main(None if arguments is None and words else words or ["--help"], prog_name="halfwave")
    finally:
        sys.stdout.flush()


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command and exit: with 0, 1 if a limit is unmet, 2 if input was refused, or 130 after Ctrl-C."""
    console.prepare_streams()
    if arguments is not None:
        sys.exit(_status(arguments))
    _put_off_collection()
    status = _status(None)
    gc.freeze()  # spares the exit a last search
    sys.exit(status)


def _put_off_collection() -> None:
    """Importing Numba and SciPy makes many objects and no garbage; searching them takes a third of a short run."""
    gc.disable()
    timer = threading.Timer(_SECONDS_WITHOUT_COLLECTION, gc.enable)
    timer.daemon = True
    timer.start()


def _status(arguments: Sequence[str] | None) -> int | str | None:
    """Run the command and give its exit status. Each expected failure becomes one line, with no traceback."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", HalfwaveWarning)
            warnings.showwarning = lambda message, *_, **__: console.warn(str(message))
            _dispatch(arguments)
    except SystemExit as stop:
        return stop.code
    except KeyboardInterrupt:
        return console.INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return _BROKEN_PIPE
    except HalfwaveError as error:
        console.complain(str(error))
    except MemoryError:
        console.complain(console.OUT_OF_MEMORY)
    except OSError as error:
        console.complain(f"{error.filename}: {error.strerror}" if error.filename else str(error.strerror or error))
        try:
            sys.stdout.flush()
        except OSError:
            _discard_output()
    return console.REFUSED


def _discard_output() -> None:
    """Python flushes standard output again at exit, and would report the same failure with a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
