"""What the workbench does with a request: read the deck, solve it, and describe the result."""

import base64
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from importlib.resources import files
from pathlib import PurePath
from typing import Any, Self

import numpy as np

from halfwave.analysis._save import model_text, nec_text
from halfwave.formats._load import load_text
from halfwave.formats._model import Model
from halfwave.formats._parameters import free_parameters, typed_number, written_unit, written_units
from halfwave.formats._rewrite import rewritten
from halfwave.model import _checks as check
from halfwave.model._errors import HalfwaveError
from halfwave.model._ground import PERFECT_GROUND, SOILS, Ground
from halfwave.model._units import parse_frequency, parse_measurement
from halfwave.solver.results._solution import Solution
from halfwave.view.data._scenes import scenes_of
from halfwave.view.data._summary import case_names, fed_antenna, summary_of
from halfwave.view.data._sweeps import SweepPlan, solve_smoothly

Answer = dict[str, Any]
Progress = Callable[[float], None]

_MOST_POINTS = 5001
_MOST_CLIENTS = 64
_GROUNDS: dict[str, tuple[str, Ground | None]] = {
    "free": ("Free space", None),
    "perfect": ("Perfect", PERFECT_GROUND),
} | {
    name: (
        f"{name.replace('-', ' ').capitalize()} (εr {soil.permittivity:g}, {soil.conductivity:g} S/m)",
        Ground(soil),
    )
    for name, soil in SOILS.items()
}
_STARTER_SLIDERS = [
    {"name": "length", "label": "Length, m", "min": 1, "max": 33, "step": 0.02},
    {"name": "thickness", "label": "Thickness, mm", "min": 0.5, "max": 100, "step": 0.5},
    {"name": "height", "label": "Height, m", "min": 0.5, "max": 45, "step": 0.1},
]


class _Superseded(Exception):
    """The page that asked for this has asked for something else since."""


@dataclass(frozen=True)
class PageRequest:
    """A page's request. Frequencies are in MHz, and None leaves a choice to the deck.

    A parameter's number is the value of its symbol. In place of a number may stand the text typed into a box.
    """

    text: str
    parameters: dict[str, Any] = field(default_factory=dict)
    case: int = 0
    sweep: list[Any] | None = None  # start, stop, count
    frequency: float | str | None = None
    ground: str | None = None
    client: str = field(default="", compare=False)
    serial: int = field(default=0, compare=False)

    @classmethod
    def read(cls, data: object) -> Self:
        """From a request's parsed JSON. Refuses an unknown key or a value of the wrong type."""
        kinds: dict[str, tuple[type, ...]] = {
            "text": (str,),
            "parameters": (dict,),
            "case": (int,),
            "sweep": (list, type(None)),
            "frequency": (int, float, str, type(None)),
            "ground": (str, type(None)),
            "client": (str,),
            "serial": (int,),
        }
        if not isinstance(data, dict) or "text" not in data or not data.keys() <= kinds.keys():
            raise HalfwaveError(f"it must be an object with text, and no key outside {', '.join(kinds)}")
        return cls(**{name: check.instance(name, value, *kinds[name]) for name, value in data.items()})

    def plan(self, model_hertz: np.ndarray) -> SweepPlan:
        """The sweep that the page asks for, or else one round the deck's own frequencies."""
        focus = None if self.frequency is None else 1e6 * _megahertz("the pattern's frequency", self.frequency)
        if self.sweep is None:
            return SweepPlan.around(model_hertz, focus)
        if len(self.sweep) != 3:
            raise HalfwaveError(f"the sweep must be a start, a stop and a count, got {self.sweep}")
        start, stop = (_megahertz("the sweep's frequency", end) for end in self.sweep[:2])
        if stop <= start:
            raise HalfwaveError(f"the sweep must end above its start, got {start:g} to {stop:g} MHz")
        count = check.whole("the number of points", self.sweep[2], 2, _MOST_POINTS)
        return SweepPlan.exactly(np.linspace(start * 1e6, stop * 1e6, count), focus)


class Workbench:
    """Serves any number of pages, each of which keeps its own deck. With no `model`, they open on a dipole."""

    def __init__(self, model: Model | None = None) -> None:
        starter = files(__package__) / "page" / "dipole.nec"
        self.name = PurePath(model.name).name if model else starter.name
        self._text = model.text if model else starter.read_text(encoding="utf-8")
        self._file_bytes = (model and model._file_bytes) or self._text.encode("utf-8", "replace")
        # A binary file has no text to edit. The page gets a conversion, which stands for it until it is changed.
        self._binary_model = model if model and model._file_bytes and not model.text else None
        if self._binary_model:
            self._text, suffix = _converted(self._binary_model)
            self.name, self._file_bytes = PurePath(self.name).stem + suffix, self._text.encode()
        self._constructions = model._constructions if model and not self._binary_model else ()
        self._is_starter = model is None
        self._lock = threading.Lock()
        self._newest: dict[str, int] = {}  # each page's highest serial
        self._closed = False
        self._last: tuple[PageRequest, Solution, SweepPlan] | None = None  # the 3-D views are asked for afterwards

    def opening(self) -> Answer:
        """What a page needs before its first request."""
        return {
            "file": self.name,
            "text": self._text,
            "newline": "\r\n" if "\r\n" in self._text else "\n",
            "sliders": _STARTER_SLIDERS if self._is_starter else [],
            "grounds": [("", "As in the deck"), *((key, label) for key, (label, _) in _GROUNDS.items())],
        }

    def download(self, request: PageRequest) -> Answer:
        """The page's text as a file, with the bytes of the one that was opened wherever it has not changed."""
        return {"base64": base64.b64encode(rewritten(self._file_bytes, request.text)).decode()}

    def close(self) -> None:
        """Abandon the solves that are running."""
        self._closed = True

    def solve(self, request: PageRequest) -> Answer:
        """The deck with the sliders' values in it, and its result or its error."""
        with self._answering(request) as (answer, progress):
            model = self._model(request)
            answer.update(_controls(model))
            solution, plan = self._solved(request, model, progress)
            answer["result"] = summary_of(solution, plan, model.diagnostics, with_theory=self._is_starter)
        return answer

    def scenes(self, request: PageRequest) -> Answer:
        """The 3-D views and the currents."""
        with self._answering(request) as (answer, progress):
            last = self._last
            solution, plan = (
                last[1:] if last and last[0] == request else self._solved(request, self._model(request), progress)
            )
            answer["scenes"] = scenes_of(solution, plan.focus, with_theory=self._is_starter)
        return answer

    @contextmanager
    def _answering(self, request: PageRequest) -> Iterator[tuple[Answer, Progress]]:
        """An answer to fill in, and a `progress` that stops the solver once the page has sent a newer request."""
        with self._lock:
            self._newest[request.client] = max(request.serial, self._newest.get(request.client, request.serial))
            if len(self._newest) > _MOST_CLIENTS:
                del self._newest[next(iter(self._newest))]

        def progress(fraction: float) -> None:
            if self._closed or self._newest.get(request.client, request.serial) > request.serial:
                raise _Superseded

        answer: Answer = {}
        try:
            yield answer, progress
        except _Superseded:
            answer["superseded"] = True
        except HalfwaveError as error:
            answer.update(error=str(error), line=_line_of(error), diagnostics=[error.diagnostic])
        except MemoryError:
            answer["error"] = "there is not enough memory for this"

    def _model(self, request: PageRequest) -> Model:
        if self._binary_model and request.text == self._text and not request.parameters:
            return replace(self._binary_model, text=self._text)
        values = {name: _symbol_value(request.text, name, value) for name, value in request.parameters.items()}
        return load_text(request.text, self.name, values or None)._built_as(*self._constructions)

    def _solved(self, request: PageRequest, model: Model, progress: Progress) -> tuple[Solution, SweepPlan]:
        """Solve the chosen case over the chosen ground, and keep it for the request for its scenes."""
        # An edit may have removed the case that the page was showing; it then goes back to the first.
        case = model.cases[request.case if 0 <= request.case < len(model.cases) else 0]
        antenna, plan = fed_antenna(case), request.plan(case.frequencies)
        if request.ground is not None:
            if request.ground not in _GROUNDS:
                raise HalfwaveError(f"the ground must be one of {', '.join(_GROUNDS)}, got {request.ground!r}")
            antenna = antenna.replace(ground=_GROUNDS[request.ground][1])
        progress(0)
        solution = solve_smoothly(antenna, plan.hertz, round_corners=False, progress=progress)
        progress(1)
        self._last = request, solution, plan
        return solution, plan


def _converted(model: Model) -> tuple[str, str]:
    """The model as text, and the suffix for it: halfwave's own file, or a deck if that cannot hold some part."""
    try:
        return model_text(model.cases, model)[0], ".toml"
    except HalfwaveError:
        return nec_text(model.cases, model.comments)[0], ".nec"


def _megahertz(name: str, given: Any) -> float:
    """From a number, or from a box's text, in which a bare number is in MHz."""
    if isinstance(given, str):
        typed = parse_measurement(given, name=name)
        given = parse_frequency(given) / 1e6 if typed.unit else typed.value
    return check.positive(name, given)


def _symbol_value(text: str, name: str, given: Any) -> float:
    """From a number, or from a box's text, in which a bare number is in the unit shown beside the box."""
    if not isinstance(given, str):
        return check.finite(name, given)
    try:
        typed = parse_measurement(given, 1.0, name=name)
    except HalfwaveError:
        raise HalfwaveError(
            f"{name} must be a real number, bare or with a unit as in 33ft or 47pF, got {given!r}"
        ) from None
    if typed.unit:
        return typed_number(text, name, given)
    unit = written_unit(text, name)
    return typed.value * (unit.size if unit else 1.0)


def _line_of(error: HalfwaveError) -> int | None:
    """The deck's line to mark. The solver's refusals have none in their record, but a wire's name may hold one."""
    named = re.search(r"\bline (\d+)", str(error))
    return error.diagnostic.line or (int(named[1]) if named else None)


def _controls(model: Model) -> Answer:
    """What the page's editor, sliders and menu of cases show."""
    names = free_parameters(model.text) if model.parameters else ()
    units = written_units(model.text) if names else {}
    parameters = []
    for name in names:
        unit, size = (units[name].name, units[name].size) if name in units else ("", 1.0)
        parameters.append({"name": name, "value": model.parameters[name], "unit": unit, "unit_size": size})
    return {
        "text": model.text,
        "comments": model.comments,
        "parameters": parameters,
        "cases": case_names(model),
    }
