"""halfwave beside the other wire solvers, on the decks of benchmarks/decks. Run it on a quiet machine.

The peers are nec2c from the PATH, and pynec-accel and momwire, which are installed from PyPI into environments
of their own under build/peers. momwire needs Python 3.12 or later.
"""

import argparse
import shutil
import subprocess
import sys
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
from measure import best_run, in_fresh_process

import halfwave as hw

HERE = Path(__file__).parent
REQUIRED = {"yagi6_sweep": 30, "yagi15_pattern": 20, "fan_ground_sweep": 10, "array_4k": 6, "grid_2k": 1}
MOMWIRE_DECKS = ("yagi6_sweep", "fan_ground_sweep", "array_4k", "grid_2k")  # it computes no pattern


def deck(name: str) -> Path:
    return HERE / "decks" / f"{name}.nec"


def from_file_to_result(name: str) -> hw.Solution:
    case = hw.load(deck(name)).cases[0]
    solution = hw.solve(case.antenna, case.frequencies)
    for request in case.requests:
        solution.pattern().gain_dbi(request.theta.values[:, None], request.phi.values)
    return solution


def time_halfwave(name: str) -> dict:
    return best_run(partial(from_file_to_result, name), 6 if name in ("array_4k", "grid_2k") else 30)


def distance_from_tight(name: str) -> float:
    """The largest |Z − Z_tight| over the estimate; the tight solve is point by point, ten times tighter."""
    solution = from_file_to_result(name)
    tight = hw.solve(solution.antenna, solution.frequency, tolerance=5e-4, fast_sweep=False)
    return float(np.max(abs(solution.impedance - tight.impedance) / solution.error))


def peer_python(package: str, base: str | None) -> str | None:
    folder = HERE.parent / "build" / "peers" / package
    python = folder / "bin" / "python"
    if not (folder / "ready").exists():
        if base is None:
            return None
        subprocess.run([base, "-m", "venv", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", package, "numpy"], check=True)
        (folder / "ready").touch()
    return str(python)


def time_peer(python: str, peer: str, name: str, limit: float) -> float:
    """The best of three runs, or infinity if they take over `limit` seconds in all."""
    try:
        done = subprocess.run(
            [python, HERE / "peers.py", peer, deck(name), "3"], capture_output=True, timeout=limit, check=True
        )
    except subprocess.TimeoutExpired:
        return np.inf
    return float(done.stdout.split()[-1])


def whole_process(*command: object, runs: int = 5) -> float:
    run = partial(subprocess.run, list(map(str, command)), capture_output=True, check=True)
    return min(timeit.repeat(run, number=1, repeat=runs))


def gain_column(name: str) -> str:
    costs = []
    for _ in range(10):
        start = time.perf_counter()
        solution = from_file_to_result(name)
        solved = time.perf_counter()
        assert np.isfinite(solution.peak_gain_dbi).all()
        costs.append((solved - start, time.perf_counter() - solved))
    solve, gains = np.min(costs, axis=0)
    return f"{name}: the gain column takes {1e3 * gains:.0f} ms, {gains / solve:.1f} times the solve."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    newer = sys.executable if sys.version_info >= (3, 12) else shutil.which("python3.12")
    parser.add_argument("--python312", default=newer, help="a Python for momwire's environment")
    parser.add_argument(
        "--limit", type=float, default=40, help="seconds after which a peer's three runs are given up"
    )
    parser.add_argument("--no-whole-process", action="store_true", help="leave out the table that waits for nec2c")
    options = parser.parse_args()
    pythons = {
        "pynec": peer_python("pynec-accel", sys.executable),
        "momwire:sinusoidal": peer_python("momwire", options.python312),
        "nec2c": sys.executable if shutil.which("nec2c") else None,
    }
    for peer in [peer for peer, python in pythons.items() if python is None]:
        print(f"{peer} is not available, and is left out.")

    print("| deck | ms | fastest peer | its ms | ratio | target | unknowns | MB | LAPACK | error / estimate |")
    print("|---|--:|---|--:|--:|--:|--:|--:|--:|--:|")
    for name, required in REQUIRED.items():
        ours, theirs = in_fresh_process(time_halfwave, name), {}
        for peer, python in pythons.items():
            if python and (name in MOMWIRE_DECKS or not peer.startswith("momwire")):
                # A peer that cannot be the fastest is not waited for.
                limit = min(options.limit, 5 + 4 * min(theirs.values(), default=np.inf))
                theirs[peer] = time_peer(python, peer, name, limit)
        fastest = min(theirs, key=theirs.__getitem__)
        print(
            f"| {name} | {1e3 * ours['seconds']:.1f} | {fastest} | {1e3 * theirs[fastest]:.0f} "
            f"| {theirs[fastest] / ours['seconds']:.1f} | {required} | {ours['unknowns']} "
            f"| {ours['megabytes']:.0f} | {ours['lapack'] / ours['seconds']:.0%} "
            f"| {in_fresh_process(distance_from_tight, name):.2f} |",
            flush=True,
        )
    print(f"\n{gain_column('yagi6_sweep')}")

    command = (sys.executable, "-m", "halfwave")
    print(f"halfwave --help takes {whole_process(*command, '--help'):.2f} s.")
    if pythons["nec2c"] and not options.no_whole_process:
        print("\n| whole process, s | halfwave run | nec2c |\n|---|--:|--:|")
        for name in ("dipole", *REQUIRED):
            theirs = subprocess.run(
                [sys.executable, HERE / "peers.py", "nec2c", deck(name), "1"], capture_output=True, check=True
            )
            print(
                f"| {name} | {whole_process(*command, 'run', deck(name)):.2f} | {float(theirs.stdout):.3g} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
