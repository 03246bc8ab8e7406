"""How honest the error estimate is: the true error, from a much tighter solve, over the estimate, at every port."""

import argparse
import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import halfwave as hw

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from close_antennas import close_antenna
from large_antennas import random_array, random_grid, random_helix
from random_antennas import FREQUENCY, random_antenna, random_buried_antenna

FIRST_SEED = 10_000  # the estimator's constants were fitted on seeds below 300
Job = tuple[hw.Antenna, float]  # with its frequency


class Kind(NamedTuple):
    from_seed: Callable[[int], Job]
    size: int  # antennas
    tolerances: tuple[float, ...] = (5e-3, 5e-4)
    tight: float = 5e-6


def at_one_metre(make: Callable[[int], hw.Antenna]) -> Callable[[int], Job]:
    return lambda seed: (make(seed), FREQUENCY)


KINDS = {
    "free space": Kind(at_one_metre(partial(random_antenna, ground=None)), 600),
    "perfect ground": Kind(at_one_metre(partial(random_antenna, ground=hw.PERFECT_GROUND)), 600),
    "average soil": Kind(at_one_metre(partial(random_antenna, ground=hw.Ground("average"))), 600),
    "buried": Kind(random_buried_antenna, 200),
    "close wires": Kind(at_one_metre(close_antenna), 90, tight=2e-5),
    # A tighter solve of these would pass the solver's limit on unknowns.
    "driven arrays": Kind(at_one_metre(random_array), 12, (5e-3,), tight=5e-5),
    "wire grids": Kind(at_one_metre(random_grid), 8, (5e-3,), tight=2e-4),
    "helices": Kind(at_one_metre(random_helix), 20, (5e-3,), tight=5e-5),
}


def impedances_and_errors(jobs: list[Job], tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    ports = [port for job in jobs for port in hw.solve(*job, tolerance=tolerance).ports]
    return np.array([port.impedance for port in ports]), np.array([port.error for port in ports])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, help="antennas of each kind, in place of its usual number")
    parser.add_argument("--only", choices=KINDS, nargs="+", help="leave out the other kinds")
    options = parser.parse_args()
    warnings.simplefilter("ignore", hw.HalfwaveWarning)
    print("| antennas | tolerance | within 1× | within 2× | worst | median estimate / error | tolerance met |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name in options.only or KINDS:
        kind = KINDS[name]
        jobs = [kind.from_seed(FIRST_SEED + number) for number in range(options.count or kind.size)]
        tight, _ = impedances_and_errors(jobs, kind.tight)
        for tolerance in kind.tolerances:
            impedance, error = impedances_and_errors(jobs, tolerance)
            ratio = abs(impedance - tight) / error
            print(
                f"| {name}, {len(jobs)} | {tolerance:.2%} | {np.mean(ratio <= 1):.1%} | {np.mean(ratio <= 2):.1%} "
                f"| {ratio.max():.2f} | {1 / np.median(ratio):.1f} "
                f"| {np.mean(error <= tolerance * abs(impedance)):.1%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
