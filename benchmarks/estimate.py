"""How honest the error estimate is: the true error, from a much tighter solve, over the estimate."""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np

import halfwave as hw

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from random_antennas import FREQUENCY, random_antenna, random_buried_antenna

GROUNDS = {"free space": None, "perfect ground": hw.PERFECT_GROUND, "average soil": hw.Ground("average")}
# From a seed to an antenna and its frequency.
SURROUNDINGS = {
    name: lambda seed, ground=ground: (random_antenna(seed, ground), FREQUENCY) for name, ground in GROUNDS.items()
} | {"buried": random_buried_antenna}
TOLERANCES = (5e-3, 5e-4)
FIRST_SEED = 10_000  # the estimator's constants were fitted on seeds below 300


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=600, help="antennas for each ground")
    parser.add_argument("--only", choices=SURROUNDINGS, help="leave out the other surroundings")
    options = parser.parse_args()
    warnings.simplefilter("ignore", hw.HalfwaveWarning)
    print("| surroundings | tolerance | within 1× | within 2× | worst | median estimate / error | tolerance met |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name in [options.only] if options.only else SURROUNDINGS:
        cases = [SURROUNDINGS[name](seed) for seed in range(FIRST_SEED, FIRST_SEED + options.count)]
        tight = np.array([hw.solve(*case, tolerance=5e-6).impedance for case in cases])
        for tolerance in TOLERANCES:
            solutions = (hw.solve(*case, tolerance=tolerance) for case in cases)
            impedance, error = np.array([(solution.impedance, solution.error) for solution in solutions]).T
            ratio = abs(impedance - tight) / error.real
            print(
                f"| {name} | {tolerance:.2%} | {np.mean(ratio <= 1):.1%} | {np.mean(ratio <= 2):.1%} "
                f"| {ratio.max():.2f} | {1 / np.median(ratio):.1f} "
                f"| {np.mean(error.real <= tolerance * abs(impedance)):.1%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
