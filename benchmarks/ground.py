"""What real ground costs: the fan dipole's sweep, the same with a distant helper wire, and near fields."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import halfwave as hw


def best_milliseconds(work: Callable[[], object], runs: int = 9) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return 1e3 * min(times)


def main() -> None:
    model = hw.load(Path(__file__).parent / "decks" / "fan_ground_sweep.nec")
    fan, frequencies = model.antenna, model.frequencies
    far = 1000 * 299_792_458 / frequencies[0]
    antennas = {"Sommerfeld ground": fan, "perfect ground": fan.replace(ground=hw.PERFECT_GROUND)}
    for name, place in {"beside": (far, 0, 10), "above": (0, 0, far), "at 45°": (0.7 * far, 0, 0.7 * far)}.items():
        helper = hw.Wire(place, np.add(place, 0.3), 1e-3)
        antennas[f"helper wire 1,000 λ away, {name}"] = fan.replace(wires=[*fan.wires, helper])
    times = {name: best_milliseconds(partial(hw.solve, each, frequencies)) for name, each in antennas.items()}
    for name, milliseconds in times.items():
        print(f"{name:40}{milliseconds:8.1f} ms{milliseconds / times['Sommerfeld ground']:7.2f}x")
    solution = hw.solve(fan, 14e6)
    for reach, z in (50, 1.8), (10_000, 1.8), (50, -0.5):
        across = np.linspace(-reach, reach, 100)
        points = np.stack(np.meshgrid(across, across, z), axis=-1)
        milliseconds = best_milliseconds(partial(solution.near_field, points), runs=3)
        print(f"{f'10,000 fields within {reach} m, z = {z} m':40}{milliseconds:8.1f} ms")


if __name__ == "__main__":
    main()
