"""Time the closed forms: `python benchmarks/theory.py`. Each figure is the best of five runs."""

import subprocess
import sys
import timeit

import numpy as np

from halfwave import theory

FREQUENCY = 299_792_458.0
POINTS = np.random.default_rng(0).uniform(0.05, 5, (1_000_000, 3))
LENGTHS = np.linspace(0.01, 0.85, 1_000_000)
COMMAND = [sys.executable, "-m", "halfwave", "theory", "dipole", "--frequency", "14.1MHz", "--json"]
TARGET = 0.3  # seconds, for the first case

CASES = {
    "E and H of a half-wave dipole, a million points": lambda: theory.Dipole(0.5, FREQUENCY).fields(POINTS),
    "E and H of a Hertzian dipole, a million points": lambda: theory.HertzianDipole(0.01, FREQUENCY).fields(POINTS),
    "impedance of a million dipoles": lambda: theory.Dipole(LENGTHS, FREQUENCY, radius=1e-4).impedance,
    "halfwave theory dipole, start to finish": lambda: subprocess.run(COMMAND, check=True, capture_output=True),
}


def main() -> int:
    seconds = []
    for name, case in CASES.items():
        seconds.append(min(timeit.repeat(case, number=1, repeat=5)))
        print(f"{name:<50} {seconds[-1]:6.3f} s")
    print(f"the target for the first is {TARGET} s: {'met' if seconds[0] < TARGET else 'MISSED'}")
    return int(seconds[0] >= TARGET)


if __name__ == "__main__":
    sys.exit(main())
