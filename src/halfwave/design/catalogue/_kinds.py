"""The catalogue's table of contents, and the checks that all of its entries share."""

import inspect
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from halfwave.design.catalogue import _beams, _loops, _wires
from halfwave.design.catalogue._deck import Brief, aligned
from halfwave.formats._model import Model
from halfwave.model import _checks as check
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError, HalfwaveWarning, UnsupportedError
from halfwave.model._ground import PERFECT_GROUND, Ground
from halfwave.model._material import Insulation, Material, material_named

_THICKEST = 0.01  # radius in wavelengths
_PROMISED_SWR = 2.0


@dataclass(frozen=True)
class Kind:
    make: Callable[..., Model]
    radius: float = 1 / 1000  # the default in wavelengths, up to `largest_radius` metres
    largest_radius: float = 1e-3
    material: str = "copper"
    z0: float = 50.0
    matched: bool = False  # to z0; the others are cut to resonance
    grounded: bool = False


CATALOGUE = {
    "dipole": Kind(_wires.dipole),
    "inverted-v": Kind(_wires.inverted_v),
    "folded-dipole": Kind(_wires.folded_dipole, z0=300.0),
    "monopole": Kind(_wires.monopole, grounded=True),
    "ground-plane": Kind(_wires.ground_plane),
    "end-fed": Kind(_wires.end_fed, matched=True),
    "loop": Kind(_loops.full_wave_loop),
    "small-loop": Kind(_loops.small_loop, 1 / 2500, 0.011, matched=True),
    "yagi": Kind(_beams.yagi, 1 / 700, 0.0125, "aluminium", matched=True),
    "moxon": Kind(_beams.moxon, matched=True),
    "log-periodic": Kind(_beams.log_periodic, 1 / 1500, 0.0125, "aluminium", matched=True),
    "helix": Kind(_loops.helix, 1 / 400, 0.005, matched=True, grounded=True),
}
KINDS = tuple(CATALOGUE)
_SYNONYMS = {
    "inverted-vee": "inverted-v",
    "end-fed-half-wave": "end-fed",
    "efhw": "end-fed",
    "full-wave-loop": "loop",
    "magnetic-loop": "small-loop",
    "lpda": "log-periodic",
}


def kind_named(name: str) -> str:
    key = check.instance("kind", name, str).strip().lower().replace("_", "-").replace(" ", "-")
    key = _SYNONYMS.get(key, key)
    if key not in CATALOGUE:
        raise HalfwaveError(f"kind must be one of {', '.join(KINDS)}, got {name!r}")
    return key


def new(
    kind: str,
    frequency: float,
    *,
    radius: float | None = None,
    material: Material | str | None = None,
    insulation: Insulation | None = None,
    height: float | None = None,
    ground: Ground | None = None,
    **shape: Any,
) -> Model:
    """One of `KINDS`, tuned by the solver for this wire and site, as a deck whose SY symbols are its dimensions.

    With a `height` (of the feed point) it stands over `ground`, by default average soil; without, in free space.
    `shape` takes what only some kinds have: `elements` (yagi), `angle` (inverted-v, ground-plane), `radials`,
    `spacing` (folded-dipole), `diameter` (small-loop), `highest` (log-periodic), `turns` and `left_handed` (helix).
    """
    name = kind_named(kind)
    entry = CATALOGUE[name]
    allowed = list(inspect.signature(entry.make).parameters)[1:]
    for option in shape:
        if option not in allowed:
            takes = f"takes {' and '.join(allowed)}" if allowed else "has no options of its own"
            raise HalfwaveError(f"the kind {name} {takes}, got {option}")
    frequency = check.between("frequency", frequency, 1e4, 1e11)
    wavelength = SPEED_OF_LIGHT / frequency
    if radius is None:
        radius = min(float(f"{entry.radius * wavelength:.1g}"), entry.largest_radius)
    radius = check.between("radius", check.positive("radius", radius), 1e-9 * wavelength, _THICKEST * wavelength)
    brief = Brief(
        frequency,
        radius,
        _checked_material(entry.material if material is None else material),
        _checked_insulation(insulation),
        *_checked_site(name, height, ground),
    )
    try:
        model = aligned(entry.make(brief, **shape))
    except HalfwaveError as error:
        raise type(error)(f"{name}: {error}") from None
    _report_doubts(name, model)
    return model


def _checked_material(given: Material | str) -> Material:
    material = material_named(given) if isinstance(given, str) else check.instance("material", given, Material)
    if material.permeability != 1:
        raise UnsupportedError(
            f"a deck cannot hold a magnetic wire, got a permeability of {material.permeability:g}"
        )
    return material


def _checked_insulation(insulation: Insulation | None) -> Insulation | None:
    if insulation is not None and check.instance("insulation", insulation, Insulation).loss_tangent:
        raise UnsupportedError(
            f"a deck cannot hold lossy insulation, got a loss tangent of {insulation.loss_tangent:g}"
        )
    return insulation


def _checked_site(name: str, height: float | None, ground: Ground | None) -> tuple[float | None, Ground | None]:
    if ground is not None and (check.instance("ground", ground, Ground).screen or ground.second_medium):
        raise UnsupportedError("the catalogue takes a plain ground, got one with a screen or a second medium")
    if CATALOGUE[name].grounded:
        if height:
            raise HalfwaveError(f"a {name} stands on its ground and takes no height, got {height!r}")
        if ground is None or ground.soil is None:
            return None, PERFECT_GROUND
        if name == "helix":
            raise HalfwaveError("a helix stands on a metal reflector, got a ground of soil")
        return None, Ground(ground.soil, method="mininec")
    if height is None:
        if ground is not None:
            raise HalfwaveError(f"a {name} over a ground needs a height, got none")
        return None, None
    return check.positive("height", height), ground or Ground("average")


def _report_doubts(name: str, model: Model) -> None:
    from halfwave.solver._solve import solve_quietly

    solution = solve_quietly(model.antenna, model.frequencies)
    doubts, worst = list(solution.warnings), np.max(solution.swr)
    if CATALOGUE[name].matched and worst > _PROMISED_SWR:
        doubts.append(f"this {name} could not be matched: its SWR reaches {worst:.3g}")
    for doubt in doubts:
        warnings.warn(doubt, HalfwaveWarning, stacklevel=3)
