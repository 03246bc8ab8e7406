"""Buried radials: halfwave beside momwire on the same decks, and the memory of 120. Run it on a quiet machine.

Both go from the deck's text to its impedances, warm, with their ground tables made anew each time. momwire keeps
the deck's segments, and is installed as speed.py says.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from measure import best_run, in_fresh_process
from speed import peer_python

import halfwave as hw

HERE = Path(__file__).parent
RADIALS_16 = HERE.parent / "tests" / "decks" / "buried" / "radials_16.nec"
ONE_FREQUENCY, SWEEP = "FR 0 1 0 0 7.1 0", "FR 0 21 0 0 6.6 0.05"
REQUIRED = {"radials_16": 5, "radials_16, 21 frequencies": 15}

# Prints its seconds and its impedance at the middle frequency. It keeps tables from one solve to the next, so each
# run has a process of its own, and warms up in another soil.
MOMWIRE = """
import sys, time, warnings
import numpy as np
from momwire.deck import build_solver, parse

def impedances(text):
    count, _, _, first, step = map(float, text.partition("FR 0")[2].split()[:5])
    solver = build_solver(parse(text, "nec4")).solver
    if count == 1:
        return 1 / solver.compute_port_solution().y.ravel()
    return 1 / solver.compute_y_matrix_swept((first + step * np.arange(count)) * 2 * np.pi / 299.792458).ravel()

warnings.simplefilter("ignore")
warm_up, text = (open(name).read() for name in sys.argv[1:])
impedances(warm_up)
start = time.perf_counter()
found = impedances(text)
print(time.perf_counter() - start, found[len(found) // 2])
"""


def solve_deck(deck: Path) -> hw.Solution:
    case = hw.load(deck).cases[0]
    return hw.solve(case.antenna, case.frequencies)


def time_halfwave(deck: Path) -> dict:
    impedances = np.ravel(solve_deck(deck).impedance)
    return best_run(partial(solve_deck, deck), 15) | {"impedance": impedances[len(impedances) // 2]}


def time_momwire(python: str, deck: Path, runs: int) -> tuple[float, complex]:
    command = [python, "-c", MOMWIRE, RADIALS_16.with_name("radials_4_poor.nec"), deck]
    lines = [
        subprocess.run(command, capture_output=True, text=True, check=True).stdout.split() for _ in range(runs)
    ]
    return min(float(line[-2]) for line in lines), complex(lines[0][-1])


def many_radials(count: int, spread: float) -> dict:
    """Their lengths lie within the share `spread` of 10 m. Unequal ones have no two pairs of one shape."""
    mast, hub = hw.Wire((0, 0, 0), (0, 0, 10), 1e-3), (0, 0, -0.1)
    lengths = 10 * (1 + spread * np.random.default_rng(0).uniform(-1, 1, count))
    tips = lengths * np.exp(2j * np.pi * np.arange(count) / count)
    wires = [
        mast,
        hw.Wire(hub, mast.start, 1e-3),
        *(hw.Wire(hub, (tip.real, tip.imag, -0.1), 1e-3) for tip in tips),
    ]
    antenna = hw.Antenna(wires, [hw.Feed(mast, at=0, width=0.05)], ground=hw.Ground("average"))
    return best_run(partial(hw.solve, antenna, 7.1e6), 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    newer = sys.executable if sys.version_info >= (3, 12) else shutil.which("python3.12")
    parser.add_argument("--python312", default=newer, help="a Python for momwire's environment")
    parser.add_argument("--runs", type=int, default=3, help="of momwire, of which the best counts")
    options = parser.parse_args()
    python = peer_python("momwire", options.python312)
    if python is None:
        print("momwire is not available, and is left out.")

    print("| deck | ms | momwire's ms | ratio | target | Z, Ω | momwire's Z, Ω |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        swept = Path(folder, "swept.nec")
        swept.write_text(RADIALS_16.read_text().replace(ONE_FREQUENCY, SWEEP))
        for (name, required), deck in zip(REQUIRED.items(), (RADIALS_16, swept), strict=True):
            ours = in_fresh_process(time_halfwave, deck)
            seconds, impedance = time_momwire(python, deck, options.runs) if python else (np.nan, np.nan)
            print(
                f"| {name} | {1e3 * ours['seconds']:.0f} | {1e3 * seconds:.0f} | {seconds / ours['seconds']:.1f} "
                f"| {required} | {ours['impedance']:.2f} | {impedance:.2f} |",
                flush=True,
            )
    for name, spread in {"equal": 0.0, "unequal": 0.2}.items():
        run = in_fresh_process(many_radials, 120, spread)
        print(f"120 {name} radials: {run['seconds']:.2f} s, {run['unknowns']} unknowns, {run['megabytes']:.0f} MB")


if __name__ == "__main__":
    main()
