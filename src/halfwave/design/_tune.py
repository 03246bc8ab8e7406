"""One parameter to resonance."""

from collections.abc import Mapping

from halfwave.design._measures import Measure
from halfwave.design._optimize import Optimum, issuing_warnings
from halfwave.design._problem import Source, by_exact_name, checked_bounds, define_problem
from halfwave.design._resonance_search import ResonanceSearch
from halfwave.model import _checks as check
from halfwave.model._constants import DEFAULT_TOLERANCE
from halfwave.model._errors import HalfwaveError


def tune_quietly(
    design: Source,
    vary: Mapping[str, tuple[float, float]],
    *,
    frequency: float | None = None,
    parameters: Mapping[str, float] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Optimum:
    """Find the value of one parameter at which the first feed has no reactance.

    Args:
        design: A `Model` with parameters, or a function from keyword arguments to an `Antenna`.
        vary: One parameter's name, and its (low, high) bounds.
        frequency: In hertz; by default the model's, which must then be one.
        parameters: Values to start from, or to hold.
        tolerance: The solver's relative error in impedance.

    Returns:
        The resonance nearest to the parameter's present value, or a better matched one within 10 % of that.
        One with an SWR over 300 is taken only if the bounds hold no better.
        Its `value` is the reactance left, in ohms.

    Raises:
        HalfwaveError: If there is no resonance within the bounds.
    """
    bounds = by_exact_name(design, vary)
    if len(bounds) != 1:
        raise HalfwaveError(f"tuning varies one parameter, got {', '.join(bounds)}")
    ((name, pair),) = bounds.items()
    low, high = checked_bounds(name, pair)
    problem, present = define_problem(
        design, bounds, [Measure("reactance")], frequency, parameters, None, None, tolerance
    )
    if problem.frequency.size != 1:
        raise HalfwaveError(f"tuning needs one frequency, got {problem.frequency.size}")
    start = check.finite(name, present.get(name, (low + high) / 2))
    problem = problem.starting_from({name: start})
    search = ResonanceSearch(problem, name, low, high)
    found = search.best_near(start)
    if found is None:
        raise HalfwaveError(search.why_none())
    return Optimum(
        parameters=found.values,
        value=abs(found.impedance.imag),
        limits={},
        unmet=(),
        trials=len(search.trials),
        failures=sum(trial.readings is None for trial in search.trials),
        stopped="converged",
        _problem=problem,
        _trial=found,
    )


tune = issuing_warnings(tune_quietly)
