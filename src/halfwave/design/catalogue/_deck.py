"""What the user asked for, and the deck that every entry of the catalogue fills in."""

import math
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from halfwave.design._optimize import Optimum, optimize_quietly
from halfwave.design._tune import tune_quietly
from halfwave.formats._load import load_text
from halfwave.formats._model import Model
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError
from halfwave.model._ground import Ground
from halfwave.model._material import Insulation, Material
from halfwave.model._units import format_frequency
from halfwave.model._wording import describe_ground

Symbol = tuple[str, float | str, str]  # name, value or expression, remark

_GROUND_CARDS = {"reflection": 0, "sommerfeld": 2, "mininec": 3}
_CLEARANCE = 0.01  # wavelengths between the lowest wire and the ground, at least


@dataclass(frozen=True)
class Specification:
    """The frequency, the wire and the site. `height` is that of the feed point; None is free space."""

    frequency: float
    radius: float
    material: Material
    insulation: Insulation | None
    height: float | None
    ground: Ground | None

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.frequency

    @property
    def outer_radius(self) -> float:
        return self.radius + (self.insulation.thickness if self.insulation else 0.0)

    def in_free_space(self) -> "Specification":
        return replace(self, height=None, ground=None)

    def require_clearance(self, drop: float, part: str) -> None:
        """Refuse a height at which `part`, `drop` metres below the feed point, would reach the ground."""
        lowest = drop + max(_CLEARANCE * self.wavelength, 3 * self.radius)
        if self.height is not None and self.height < lowest:
            raise HalfwaveError(
                f"height must be at least {lowest:.3g} m, to keep {part} off the ground, got {self.height:g}"
            )

    def deck(
        self,
        title: str,
        about: str,
        symbols: Sequence[Symbol],
        wires: Sequence[str],
        circuit: Sequence[str],
        *,
        sweep: str = "FR 0 1 0 0 freq 0",
        grounded: bool = False,
        insulated_tags: Sequence[int] = (0,),
    ) -> Model:
        """The model of a deck with these cards. They may use `freq`, `radius` and, unless `grounded`, `height`.

        Any insulation covers the wires of `insulated_tags`, of which 0 is all.
        """
        settings = [_symbol_card(*symbol) for symbol in (*self._shared_symbols(grounded), *symbols)]
        metal = self.material.name or f"{self.material.conductivity:g} S/m"
        ground, _, _ = describe_ground(self.ground).partition(" (")  # the GN card has the soil's constants
        site = f"Lengths are in metres. Conductor: {' '.join(metal.split())}. {ground[0].upper()}{ground[1:]}."
        comments = [f"{title} for {format_frequency(self.frequency)}", *textwrap.wrap(f"{about} {site}", 76)]
        lines = [
            *(f"CM {comment}" for comment in comments),
            "CE",
            *settings,
            *wires,
            self._geometry_end(grounded),
            self._ground_card(),
            *self._loss_cards(insulated_tags),
            *circuit,
            sweep,
            "XQ",
            "EN",
        ]
        return load_text("\n".join(lines) + "\n", f"{title.lower().replace(' ', '-')}.nec", None)

    def _shared_symbols(self, grounded: bool) -> list[Symbol]:
        shared: list[Symbol] = [("freq", repr(self.frequency / 1e6), "MHz"), ("radius", self.radius, "of the wire")]
        if not grounded:
            shared.append(("height", self.height or 0.0, "of the feed point"))
        if self.insulation:
            shared.append(("coat", self.insulation.thickness, "thickness of the insulation"))
        return shared

    def _geometry_end(self, grounded: bool) -> str:
        if self.ground is None:
            return "GE 0"
        on_soil = grounded and not self.ground._mirrors_currents
        return "GE -1" if on_soil else "GE 1"  # -1 lets NEC-4 take wires into the soil

    def _loss_cards(self, insulated_tags: Sequence[int]) -> list[str]:
        cards = []
        if self.material.conductivity < math.inf:
            cards.append(f"LD 5 0 0 0 {self.material.conductivity:g}")
        if self.insulation:
            cards += [f"LD 7 {tag} 0 0 {self.insulation.permittivity:g} radius+coat" for tag in insulated_tags]
        return cards

    def _ground_card(self) -> str:
        if self.ground is None or self.ground.soil is None:
            return "GN -1" if self.ground is None else "GN 1"
        soil = self.ground.soil
        return f"GN {_GROUND_CARDS[self.ground.method]} 0 0 0 {soil.permittivity:g} {soil.conductivity:g}"


def to_figures(value: float, count: int) -> float:
    """`value` to `count` significant figures, as a builder would want a dimension."""
    return float(f"{value:.{count}g}")


def _symbol_card(name: str, value: float | str, remark: str) -> str:
    card = f"SY {name}={value if isinstance(value, str) else format(value, '.6g')}"
    return f"{card} ' {remark}" if remark else card


def aligned(model: Model) -> Model:
    """The same deck, with the remarks on its symbols in a column."""
    text = re.sub(r"(?m)^(SY \S+) +'", lambda card: f"{card[1]:24}  '", model.text)
    return load_text(text, model.name, None)


def terminal_wire(tag: int, x: str, z: str, wavelength: float) -> str:
    """NEC connects a circuit to wires only, so the far side of one gets a wire too short to matter."""
    half = wavelength / 2000
    return f"GW {tag} 1 {x} {-half:.3g} {z} {x} {half:.3g} {z} {half / 50:.3g}  ' terminals only: do not build"


def around(model: Model, share: float, *names: str) -> dict[str, tuple[float, float]]:
    """Bounds that let each of `names` move by `share` of its value."""
    return {name: (model.parameters[name] * (1 - share), model.parameters[name] * (1 + share)) for name in names}


def resonant(model: Model, name: str, share: float = 0.25) -> Model:
    """The model cut to resonance by the symbol `name`, which may move by `share` of its value."""
    return _model_of(tune_quietly(model, around(model, share, name)))


def optimised(model: Model, vary: dict[str, tuple[float, float]], **goal: Any) -> Model:
    """The best model for `goal`, which is by default the lowest SWR."""
    return _model_of(optimize_quietly(model, vary, **goal or {"minimize": "swr"}))


def _model_of(result: Optimum) -> Model:
    if result.stopped == "interrupted":  # a half-tuned antenna must not pass for a tuned one
        raise KeyboardInterrupt
    assert result.model is not None
    return result.model
