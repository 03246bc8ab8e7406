"""What a command shows while it works, and how it stops."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from halfwave.cli import _console as console

_SECONDS_BEFORE_BAR = 1.0
_SECONDS_BETWEEN_LINES = 10.0  # where standard error is a log and not a terminal
_SECONDS_TO_STOP = 0.7


class _ProgressMeter:
    """Silent until the work has lasted long enough to need a bar."""

    def __init__(self, label: str, stack: ExitStack) -> None:
        self._label, self._stack = label, stack
        self._terminal = sys.stderr.isatty()
        self._due = time.monotonic() + (_SECONDS_BEFORE_BAR if self._terminal else _SECONDS_BETWEEN_LINES)
        self._move_bar: Callable[[float], None] | None = None
        self._lock = threading.Lock()

    def __call__(self, fraction: float) -> None:
        with self._lock:
            if self._move_bar:
                self._move_bar(fraction)
            elif time.monotonic() >= self._due:
                self._due += _SECONDS_BETWEEN_LINES
                if self._terminal:
                    self._move_bar = self._open_bar(fraction)
                else:
                    console.note(f"{self._label}: {fraction:.0%}")

    def _open_bar(self, fraction: float) -> Callable[[float], None]:
        from rich import progress
        from rich.console import Console

        bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        task = bar.add_task(console._printable(self._label, sys.stderr), total=1)
        bar.update(task, completed=fraction)
        self._stack.enter_context(bar)
        bar.console.show_cursor(True)  # it would stay hidden if the process were killed
        return lambda done: bar.update(task, completed=done)


@contextmanager
def working(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a `progress(fraction)` for long work, and say so if kernels have to be compiled. Imports Numba."""
    from halfwave.numerics._compile import on_compile

    def announce() -> None:
        console.note("halfwave is compiling for this computer: under a minute, and kept for later runs.")

    with ExitStack() as stack, on_compile(announce):
        yield _ProgressMeter(label, stack)


@contextmanager
def prompt_interrupt() -> Iterator[None]:
    """Make Ctrl-C end the process even inside a long call into LLVM. For work that writes no file."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    import socket

    listener, wakeup = socket.socketpair()
    wakeup.setblocking(False)
    finished = threading.Event()

    def watch() -> None:
        with listener:
            while signals := listener.recv(64):
                if signal.SIGINT in signals and not finished.wait(_SECONDS_TO_STOP):
                    os._exit(console.INTERRUPTED)

    threading.Thread(target=watch, daemon=True).start()
    previous = signal.set_wakeup_fd(wakeup.fileno())
    try:
        yield
    finally:
        finished.set()
        signal.set_wakeup_fd(previous)
        wakeup.close()
