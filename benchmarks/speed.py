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
# The lead over the fastest peer that each deck should have. The last three have no symmetry.
TARGETS = {
    "yagi6_sweep": 37,
    "yagi15_pattern": 50,
    "fan_ground_sweep": 39,
    "array_4k": 16,
    "array_driven": 3,
    "curtain_soil": 4,
    "helix_sweep": 8,
    "radials_sweep": 20,
    "grid_2k": 4,
    "array_scanned": 2,
    "whip_grid_sweep": 1,
    "radials_unequal": 5,
}
PACKAGES = {"momwire:sinusoidal": "momwire", "pynec": "pynec-accel"}
WITH_PATTERN = ("yagi15_pattern",)  # momwire computes none
WHOLE_PROCESS = ("dipole", "yagi6_sweep", "yagi15_pattern", "fan_ground_sweep")


def deck(name: str) -> Path:
    return HERE / "decks" / f"{name}.nec"


def from_file_to_result(name: str) -> hw.Solution:
    case = hw.load(deck(name)).cases[0]
    solution = hw.solve(case.antenna, case.frequencies)
    for request in case.requests:
        solution.pattern().gain_dbi(request.theta.values[:, None], request.phi.values)
    return solution


def time_halfwave(name: str, runs: int) -> dict:
    from_file_to_result("dipole")  # as the peers warm up
    return best_run(partial(from_file_to_result, name), runs)


def distance_from_tight(name: str) -> float:
    """The largest |Z − Z_tight| over the estimate; the tight solve is point by point, ten times tighter."""
    solution = from_file_to_result(name)
    tight = hw.solve(solution.antenna, solution.frequency, tolerance=5e-4, fast_sweep=False)
    pairs = zip(solution.ports, tight.ports, strict=True)
    return max(float(np.max(abs(port.impedance - other.impedance) / port.error)) for port, other in pairs)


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


def time_peer(python: str, peer: str, name: str, runs: int, limit: float) -> float:
    """The best of the runs, or infinity if they take over `limit` seconds in all."""
    try:
        done = subprocess.run(
            [python, HERE / "peers.py", peer, deck(name), str(runs)], capture_output=True, timeout=limit, check=True
        )
    except subprocess.TimeoutExpired:
        return np.inf
    return float(done.stdout.split()[-1])


def whole_process(*command: object, runs: int) -> float:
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


def peer_versions(pythons: dict[str, str | None]) -> str:
    found = []
    for peer, python in pythons.items():
        if python is None:
            found.append(f"no {peer}")
        elif peer == "nec2c":
            found.append(
                subprocess.run(["nec2c", "-v"], capture_output=True, text=True, check=False).stdout.strip()
            )
        else:
            ask = f"import importlib.metadata as m; print(m.version('{PACKAGES[peer]}'))"
            found.append(f"{PACKAGES[peer]} {subprocess.check_output([python, '-c', ask], text=True).strip()}")
    return ", ".join(found)


def warm_row(name: str, pythons: dict[str, str | None], options: argparse.Namespace) -> str:
    ours, theirs = in_fresh_process(time_halfwave, name, options.runs), {}
    for peer, python in pythons.items():
        if python and not (name in WITH_PATTERN and peer.startswith("momwire")):
            # A peer that cannot be the fastest is not waited for.
            limit = min(options.limit, 2 + 1.2 * options.runs * min(theirs.values(), default=np.inf))
            theirs[peer] = time_peer(python, peer, name, options.runs, limit)
    fastest = min(theirs, key=theirs.__getitem__)
    honesty = f" {in_fresh_process(distance_from_tight, name):.2f} |" if options.tight else ""
    return (
        f"| {name} | {1e3 * ours['seconds']:.0f} | {fastest.partition(':')[0]} | {1e3 * theirs[fastest]:.0f} "
        f"| {theirs[fastest] / ours['seconds']:.1f} | {TARGETS[name]} | {ours['unknowns']} "
        f"| {ours['megabytes']:.0f} | {ours['lapack'] / ours['seconds']:.0%} |{honesty}"
    )


def print_whole_processes(runs: int) -> None:
    """Both write the pattern's table, if the deck asks for one."""
    command = (sys.executable, "-m", "halfwave")
    print(f"halfwave --help takes {whole_process(*command, '--help', runs=runs):.2f} s.")
    print("\n| whole process, s | halfwave run --tables | nec2c |\n|---|--:|--:|")
    for name in WHOLE_PROCESS:
        ours = whole_process(*command, "run", "--tables", deck(name), runs=runs)
        print(f"| {name} | {ours:.2f} | {time_peer(sys.executable, 'nec2c', name, runs, 600):.3g} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    newer = sys.executable if sys.version_info >= (3, 12) else shutil.which("python3.12")
    parser.add_argument("decks", nargs="*", default=list(TARGETS), help="names in benchmarks/decks")
    parser.add_argument("--python312", default=newer, help="a Python for momwire's environment")
    parser.add_argument("--runs", type=int, default=3, help="of each program, of which the best counts")
    parser.add_argument("--limit", type=float, default=40, help="seconds after which a peer's runs are given up")
    parser.add_argument("--tight", action="store_true", help="hold each estimate against a tighter solve")
    parser.add_argument("--no-whole-process", action="store_true", help="leave out the table that waits for nec2c")
    options = parser.parse_args()
    pythons = {
        "momwire:sinusoidal": peer_python("momwire", options.python312),
        "pynec": peer_python("pynec-accel", sys.executable),
        "nec2c": sys.executable if shutil.which("nec2c") else None,
    }
    print(f"Peers: {peer_versions(pythons)}\n")
    more = " error / estimate |" if options.tight else ""
    print(f"| deck | ms | fastest peer | its ms | ratio | target | unknowns | MB | LAPACK |{more}")
    print("|---|--:|---|" + "--:|" * (6 + options.tight))
    for name in options.decks:
        print(warm_row(name, pythons, options), flush=True)
    print(f"\n{gain_column('yagi6_sweep')}")
    if pythons["nec2c"] and not options.no_whole_process:
        print_whole_processes(options.runs)


if __name__ == "__main__":
    main()
