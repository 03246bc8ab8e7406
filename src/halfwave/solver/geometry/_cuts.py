"""The places where runs are cut into spans."""

from bisect import bisect_left, insort

from halfwave.numerics._arrays import Reals


class RunCuts:
    """Cuts, gathered from gaps and close approaches.

    Attributes:
        fractions: For each run that has been cut, its rising fractions from 0 to 1.
        scales: For a (run, fraction), the size in metres down to which the mesh should be graded there.
    """

    def __init__(self, run_length: Reals) -> None:
        self._run_length = run_length
        self.fractions: dict[int, list[float]] = {}
        self.scales: dict[tuple[int, float], float] = {}

    def cut(self, run: int, t: float, slack: float) -> float:
        """Cut a run at the fraction `t`, unless it has a cut within `slack` metres. Returns the fraction used."""
        cuts = self.fractions.setdefault(run, [0.0, 1.0])
        place = bisect_left(cuts, t)
        nearest = min(cuts[max(place - 1, 0) : place + 1], key=lambda cut: abs(cut - t))
        if abs(nearest - t) * self._run_length[run] <= slack:
            return nearest
        insort(cuts, t)
        return t

    def cut_for_grading(self, run: int, t: float, *, slack: float, scale: float) -> None:
        """As `cut`, and ask for elements as small as `scale` metres there."""
        place = run, self.cut(run, float(t), slack)
        self.scales[place] = min(scale, self.scales.get(place, scale))

    def index(self, run: int, t: float) -> int:
        """How many of a run's spans lie before its cut at `t`."""
        return bisect_left(self.fractions[run], t)
