"""Times of patterns, peak searches and near fields on the benchmark decks: python benchmarks/patterns.py"""

import time
from pathlib import Path

import numpy as np

import halfwave as hw

DECKS = Path(__file__).parent / "decks"
REPEATS = 5


def best_time(deck, work):
    """Seconds for `work` on a fresh solution, which is not timed. The first round warms the kernels."""
    model = hw.load(DECKS / f"{deck}.nec")
    times = []
    for _ in range(REPEATS + 1):
        solution = hw.solve(model.antenna, model.frequencies)
        start = time.perf_counter()
        work(solution)
        times.append(time.perf_counter() - start)
    return min(times[1:])


def full_sphere(solution):
    return solution.pattern().gain_dbi(np.arange(181.0)[:, None], np.arange(360.0))


def figures_of_merit(solution):
    pattern = solution.pattern()
    widths = [pattern.cut(plane).half_power_beamwidth for plane in ("azimuth", "elevation")]
    return pattern.peak, pattern.front_to_back_db, widths


def peak_gains(solution):
    return solution.peak_gain_dbi


def field_map(solution):
    x, y = np.meshgrid(np.linspace(-1, 9, 200), np.linspace(-2, 2, 200))
    return solution.near_field(np.stack([x, y, np.full_like(x, 0.1)], axis=-1))


JOBS = [
    ("yagi15_pattern", "gain in 65,160 directions", full_sphere),
    ("yagi15_pattern", "peak, front-to-back and two beamwidths", figures_of_merit),
    ("yagi15_pattern", "E and H at 40,000 points", field_map),
    ("yagi6_sweep", "peak gain at 201 frequencies", peak_gains),
    ("fan_ground_sweep", "peak gain at 101 frequencies", peak_gains),
    ("array_4k", "peak gain", peak_gains),
]

if __name__ == "__main__":
    print("| deck | result | ms |\n|---|---|--:|")
    for deck, label, work in JOBS:
        print(f"| {deck} | {label} | {1e3 * best_time(deck, work):.1f} |")
