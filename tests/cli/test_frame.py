"""What all commands share. The tests that need a process of their own start one."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import halfwave as hw
from halfwave.cli import _COMMANDS, _progress
from halfwave.cli import _console as console

COMMAND = [sys.executable, "-m", "halfwave"]
DIPOLE = Path(__file__).parents[1] / "decks" / "accuracy" / "dipole_half.nec"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and pipes")


def test_version_and_help(halfwave):
    assert halfwave("--version").out == f"halfwave {hw.__version__}\n"
    bare = halfwave()
    assert bare.status == 0
    assert all(f"\n  {name} " in bare.out for name in _COMMANDS)


def test_no_help_page_imports_anything_heavy():
    script = """
import contextlib, sys
from halfwave.cli import _COMMANDS, main
for words in [[], *([name] for name in _COMMANDS)]:
    try:
        main([*words, "--help"])
    except SystemExit as stop:
        assert stop.code == 0, words
print(*{"numpy", "scipy", "numba", "rich", "matplotlib"} & set(sys.modules), file=sys.stderr)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (0, "")


@pytest.mark.parametrize("arguments", [["rnu"], ["run"], ["run", "a.nec", "--tolerance", "tight"]])
def test_a_wrong_command_line_exits_with_2(halfwave, arguments):
    outcome = halfwave(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert "Usage" in outcome.err


def test_an_ascii_console_gets_plain_spellings():
    done = subprocess.run(
        [*COMMAND, "run", DIPOLE], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}, check=True
    )
    text = done.stdout.decode("ascii")
    assert all(plain in text for plain in (" ohm +/- ", "SWR (50 ohm)", "theta 90.0 deg"))


@posix_only
def test_a_closed_pipe_is_no_error_message():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "check", DIPOLE], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.returncode != 0
    assert done.stderr == b""


@posix_only
@pytest.mark.parametrize("work", ["time.sleep(600)", "hashlib.pbkdf2_hmac('sha256', b'', b'', 2**31 - 1)"])
def test_ctrl_c_ends_a_run_even_inside_a_call_that_does_not_listen(work):
    script = f"""
import hashlib, signal, sys, time
from halfwave.cli import _run
from halfwave.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
def busy(*_):
    with _run.prompt_interrupt():
        print(flush=True)
        {work}
_run._solve = busy
sys.argv[1:] = ["run", "any.nec"]
main()
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        try:
            child.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(0.2)
            child.send_signal(signal.SIGINT)
            assert (child.wait(60), child.stderr.read()) == (130, b"")
        finally:
            child.kill()


def test_progress_is_silent_on_short_work_and_goes_to_standard_error_on_long(capsys, monkeypatch):
    with _progress.working("short") as progress:
        progress(0.5)
    monkeypatch.setattr(_progress, "_SECONDS_BETWEEN_LINES", 0)
    with _progress.working("long") as progress:
        progress(0.25)
    assert capsys.readouterr() == ("", "long: 25%\n")


def test_a_terminal_gets_a_bar_whose_label_is_not_markup(capsys, monkeypatch):
    monkeypatch.setattr(_progress, "_SECONDS_BEFORE_BAR", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with _progress.working("[/bold]deck") as progress:
        progress(0.1)
        progress(0.4)
    out, err = capsys.readouterr()
    assert (out, "[/bold]deck" in err, "40%" in err) == ("", True, True)


def test_compiling_is_announced_once(capsys):
    import numba

    with _progress.working("deck"):
        assert numba.njit(lambda: 1)() + numba.njit(lambda: 2)() == 3
    assert capsys.readouterr().err.count("compiling") == 1


def test_text_cannot_steer_the_terminal(capsys):
    console.say("\x1b[2J[red]a\rb")
    assert capsys.readouterr().out == "\\x1b[2J[red]a\\rb\n"


def test_json_is_strict(capsys):
    console.print_json({"a": np.array([1, np.nan, -np.inf]), "z": np.complex128(1j), "s": "Ω\n"})
    assert capsys.readouterr().out == '{"schema": 1, "a": [1.0, null, null], "z": [0.0, 1.0], "s": "\\u03a9\\n"}\n'
