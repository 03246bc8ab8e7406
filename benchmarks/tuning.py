"""Why each number in solver/_tuning.py has its value: the cost and the honesty with a lower and a higher one.

    python benchmarks/tuning.py                       every number
    python benchmarks/tuning.py SUM_WEIGHT AIM        some of them

Each number is tried on those sets of antennas whose solves read it. A row gives, for that set:

    time      processor time over that with the present value; under about 5 % apart is noise
    passes    meshes solved, over those with the present value
    within    the share of impedances whose true error, from a far tighter solve, is within the estimate
    worst     the largest true error over its estimate

A speed number should leave the last two alone, and sit near the least time. An honesty number should keep
"within" near 100 %, and making it more cautious should cost time.
"""

import argparse
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

import halfwave as hw
from halfwave.numerics._threads import one_core
from halfwave.solver import _tuning as tuning
from halfwave.solver._solve import solve_quietly
from halfwave.solver.adaptive._loop import RefinementLoop
from halfwave.solver.mesh._plan import span_elements

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from large_antennas import dipole_array, whip_on_grid
from random_antennas import FREQUENCY, random_antenna

FIRST_SEED = 20_000  # neither fitted on, nor used by estimate.py
NAMES = [name for name in vars(tuning) if name.isupper()]
# Half and double, except where that would make no sense or show nothing.
OTHER_VALUES = {
    "AIM": (0.35, 0.95),
    "JACOBI_DAMPING": (0.4, 1.0),
    "TWO_TIPS_SHARE": (0.3, 1.0),
    "RESONANCE_AMPLIFICATION": (1.0, 1e5),
    "TOLERANCE_OVER_ACCURACY": (50.0, 5000.0),
    "QUADRATURE_ERROR": (0.005, 0.5),
    "CLOSE_APPROACH": (0.004, 0.1),
}
ONE_CORE_HIDES = {"SIDE_BY_SIDE_BELOW"}  # judged on all cores, by the clock


class Job(NamedTuple):
    antenna: hw.Antenna
    hertz: Any
    tolerance: float = 0.005


class Outcome(NamedTuple):
    seconds: float
    passes: int
    ratios: np.ndarray  # true error over estimate


def yagi(rng: np.random.Generator, elements: int) -> hw.Antenna:
    places = np.cumsum(rng.uniform(0.12, 0.28, elements))
    halves = [0.25, 0.235, *rng.uniform(0.205, 0.225, elements - 2)]
    wires = [hw.Wire((x, -half, 0), (x, half, 0), 2e-3) for x, half in zip(places, halves, strict=True)]
    return hw.Antenna(wires, [hw.Feed(wires[1])])


def antenna_sets(count: int) -> dict[str, list[Job]]:
    rng, seeds = np.random.default_rng(FIRST_SEED), range(FIRST_SEED, FIRST_SEED + count)
    narrow, wide = FREQUENCY * np.linspace(0.94, 1.06, 41), FREQUENCY * np.geomspace(0.3, 1.5, 61)
    return {
        "small": [Job(random_antenna(seed), FREQUENCY, (5e-3, 5e-4)[seed // 6 % 2]) for seed in seeds],
        "sweeps": [Job(random_antenna(seed), (narrow, wide)[seed // 6 % 2]) for seed in seeds[: count // 10]]
        + [Job(yagi(rng, elements), narrow) for elements in (4, 7, 12, 24)],
        "large": [Job(dipole_array(rng, side, feeds), FREQUENCY) for side, feeds in ((6, 1), (8, 6), (10, 1))]
        + [Job(whip_on_grid(cells, cell), FREQUENCY) for cells, cell in ((11, 0.09), (16, 0.06))],
        "arrays": [Job(dipole_array(rng, side, side**2), FREQUENCY) for side in (4, 5, 7)],
    }


def impedances(job: Job, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    ports = solve_quietly(job.antenna, job.hertz, tolerance=tolerance).ports
    return np.ravel([port.impedance for port in ports]), np.ravel([port.error for port in ports])


@contextmanager
def changed(owner: object, name: str, value: object) -> Iterator[None]:
    present = getattr(owner, name)
    setattr(owner, name, value)
    span_elements.cache_clear()
    try:
        yield
    finally:
        setattr(owner, name, present)
        span_elements.cache_clear()


def measure(jobs: list[Job], converged: np.ndarray, *, all_cores: bool = False) -> Outcome:
    passes, original, clock = [], RefinementLoop._try, time.perf_counter if all_cores else time.process_time

    def counted(*arguments: Any) -> Any:
        passes.append(None)
        return original(*arguments)

    def solve_all() -> np.ndarray:
        return np.hstack([impedances(job, job.tolerance) for job in jobs])

    with changed(RefinementLoop, "_try", counted):
        start = clock()
        if all_cores:
            found, error = solve_all()
        else:
            with one_core():
                found, error = solve_all()
        seconds = clock() - start
    return Outcome(seconds, len(passes), abs(found - converged) / error.real)


def names_read(jobs: list[Job]) -> set[str]:
    """The numbers that solving these jobs looks at."""
    seen: set[str] = set()

    class Watched(ModuleType):
        def __getattribute__(self, name: str) -> Any:
            seen.add(name)
            return super().__getattribute__(name)

    with changed(tuning, "__class__", Watched):
        for job in jobs:
            impedances(job, job.tolerance)
    return seen


def other_values(name: str) -> tuple[Any, Any]:
    value = getattr(tuning, name)
    if isinstance(value, tuple):
        return tuple(entry / 2 for entry in value), tuple(entry * 2 for entry in value)
    return OTHER_VALUES.get(name, (value / 2, value * 2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help="the numbers to try; by default all")
    parser.add_argument("--count", type=int, default=120, help="small antennas")
    parser.add_argument("--only", choices=["small", "sweeps", "large"], help="one set of antennas")
    options = parser.parse_args()
    if unknown := set(options.names) - set(NAMES):
        parser.error(f"each name must be one of _tuning.py's, got {', '.join(sorted(unknown))}")

    print("| antennas | number | value | time | passes | within | worst |\n|---|---|--:|--:|--:|--:|--:|")
    for label, jobs in antenna_sets(options.count).items():
        if options.only not in (None, label):
            continue
        read = names_read(jobs)
        if not (names := [name for name in options.names or NAMES if name in read]):
            continue
        tighter = 10 if label == "large" else 100
        converged = np.concatenate([impedances(job, job.tolerance / tighter)[0] for job in jobs])
        for name in names:
            all_cores, (lower, higher) = name in ONE_CORE_HIDES, other_values(name)
            present = measure(jobs, converged, all_cores=all_cores)
            for value in (lower, None, higher):
                outcome, shown = present, getattr(tuning, name) if value is None else value
                if value is not None:
                    with changed(tuning, name, value):
                        outcome = measure(jobs, converged, all_cores=all_cores)
                text = f"… {shown[-1]:g}" if isinstance(shown, tuple) else f"{shown:g}"
                print(
                    f"| {label} | {name} | {text}{' (present)' * (value is None)} "
                    f"| {outcome.seconds / present.seconds:.2f} | {outcome.passes / present.passes:.2f} "
                    f"| {np.mean(outcome.ratios <= 1):.1%} | {outcome.ratios.max():.2f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
