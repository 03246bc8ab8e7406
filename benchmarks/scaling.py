"""Time and memory against the number of unknowns, on arrays of dipoles that are no two alike."""

import numpy as np
from measure import best_run, in_fresh_process

import halfwave as hw


def array(dipoles: int) -> hw.Antenna:
    rng, side = np.random.default_rng(1), int(np.ceil(np.sqrt(dipoles)))
    wires = []
    for number in range(dipoles):
        centre = 0.6 * np.array([*divmod(number, side), 0]) + rng.uniform(-0.05, 0.05, 3)
        arm = np.array([*rng.uniform(-0.05, 0.05, 2), rng.uniform(0.2, 0.23)])
        wires.append(hw.Wire(centre - arm, centre + arm, 1e-3))
    return hw.Antenna(wires, [hw.Feed(wires[0])])


def measured(dipoles: int) -> dict:
    return best_run(lambda: hw.solve(array(dipoles), 299.8e6), 3)


if __name__ == "__main__":
    print("| dipoles | unknowns | seconds | fill, s | LAPACK, s | peak MB |\n|--:|--:|--:|--:|--:|--:|")
    for dipoles in (104, 326, 1104):
        run = in_fresh_process(measured, dipoles)
        print(
            f"| {dipoles} | {run['unknowns']} | {run['seconds']:.2f} | {run['fill']:.3f} "
            f"| {run['lapack']:.2f} | {run['megabytes']:.0f} |",
            flush=True,
        )
