"""The catalogue's table of contents, and the checks that all of its entries share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from halfwave.design.catalogue import _beams, _earthed, _end_fed, _loops, _wires
from halfwave.design.catalogue._deck import Specification, aligned, to_figures
from halfwave.formats._model import Model
from halfwave.model import _checks as check
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError, UnsupportedError, warn
from halfwave.model._ground import PERFECT_GROUND, Ground
from halfwave.model._material import Insulation, Material, material_named

_THICKEST = 0.01  # radius in wavelengths
_PROMISED_SWR = 2.0


@dataclass(frozen=True)
class CatalogueEntry:
    """How one kind is made, and its defaults."""

    make: Callable[..., Model]
    radius: float = 1 / 1000  # the default in wavelengths, up to `largest_radius` metres
    largest_radius: float = 1e-3
    material: str = "copper"
    z0: float = 50.0
    matched: bool = False  # to z0; the others are cut to resonance
    grounded: bool = False  # it stands on the ground, and takes no height
    earthed: bool = False  # it has radials or rods, and so always a soil


CATALOGUE = {
    "dipole": CatalogueEntry(_wires.dipole),
    "inverted-v": CatalogueEntry(_wires.inverted_v),
    "folded-dipole": CatalogueEntry(_wires.folded_dipole, z0=300.0),
    "monopole": CatalogueEntry(_wires.monopole, grounded=True),
    "ground-plane": CatalogueEntry(_wires.ground_plane),
    "end-fed": CatalogueEntry(_end_fed.end_fed, matched=True),
    "loop": CatalogueEntry(_loops.full_wave_loop),
    "small-loop": CatalogueEntry(_loops.small_loop, radius=1 / 2500, largest_radius=0.011, matched=True),
    "yagi": CatalogueEntry(_beams.yagi, radius=1 / 700, largest_radius=0.0125, material="aluminium", matched=True),
    "moxon": CatalogueEntry(_beams.moxon, matched=True),
    "log-periodic": CatalogueEntry(
        _beams.log_periodic, radius=1 / 1500, largest_radius=0.0125, material="aluminium", matched=True
    ),
    "helix": CatalogueEntry(_loops.helix, radius=1 / 400, largest_radius=0.005, matched=True, grounded=True),
    "vertical": CatalogueEntry(_earthed.vertical, radius=1 / 10_000, earthed=True),
    "inverted-l": CatalogueEntry(_earthed.inverted_l, radius=1 / 10_000, earthed=True),
    "beverage": CatalogueEntry(_earthed.beverage, radius=1 / 10_000, z0=450.0, earthed=True),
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
    """The catalogue's own name for a kind, from any usual spelling."""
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
    """An antenna of the catalogue, tuned by the solver for this wire and site.

    Args:
        kind: One of `KINDS`.
        frequency: In hertz.
        radius: Of the wire, in metres; by default one that suits the kind and the frequency.
        material: A `Material` or the name of one; by default copper, or aluminium for a beam of rods.
        insulation: A lossless sleeve on the wire.
        height: Of the feed point, in metres. Without it the antenna is in free space, unless it has radials
            or rods: then it is the height of the radials, or of a Beverage's wire.
        ground: What lies below; by default average soil.
        **shape: What only some kinds have: `elements` (yagi), `angle` (inverted-v, ground-plane), `radials`
            (ground-plane, vertical, inverted-l), `radial_length`, `placement` and `depth` (vertical, inverted-l),
            `mast` (inverted-l), `length` and `rod` (beverage), `spacing` (folded-dipole), `diameter` (small-loop),
            `highest` (log-periodic), `bands` (end-fed), `turns` and `left_handed` (helix).

    Returns:
        A deck whose SY symbols are the antenna's dimensions.
    """
    name = kind_named(kind)
    entry = CATALOGUE[name]
    allowed = list(inspect.signature(entry.make).parameters)[1:]
    for option in shape:
        if option not in allowed:
            names = (" and " if len(allowed) < 3 else ", ").join(allowed)
            takes = f"takes {names}" if allowed else "has no options of its own"
            raise HalfwaveError(f"the kind {name} {takes}, got {option}")
    frequency = check.between("frequency", frequency, 1e4, 1e11)
    wavelength = SPEED_OF_LIGHT / frequency
    if radius is None:
        radius = min(to_figures(entry.radius * wavelength, 1), entry.largest_radius)
    radius = check.between("radius", check.positive("radius", radius), 1e-9 * wavelength, _THICKEST * wavelength)
    spec = Specification(
        frequency,
        radius,
        _checked_material(entry.material if material is None else material),
        _checked_insulation(insulation),
        *_checked_site(name, height, ground),
    )
    try:
        model = aligned(entry.make(spec, **shape))
    except HalfwaveError as error:
        raise type(error)(f"{name}: {error}", code=error.diagnostic.code) from None
    _issue_warnings(name, model)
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
    """The height and the ground that this kind gets, from those asked for."""
    if ground is not None and (check.instance("ground", ground, Ground).screen or ground.second_medium):
        raise UnsupportedError("the catalogue takes a plain ground, got one with a screen or a second medium")
    if CATALOGUE[name].earthed:
        if ground is not None and (ground.soil is None or ground.method != "sommerfeld"):
            given = ground.method if ground.soil else "perfect"
            raise HalfwaveError(f"the kind {name} needs a Sommerfeld ground, got a {given} one")
        return None if height is None else check.positive("height", height), ground or Ground("average")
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


def _issue_warnings(name: str, model: Model) -> None:
    """Those of the finished antenna, and one if it misses the match that its kind promises."""
    from halfwave.solver._solve import solve_quietly
    from halfwave.solver.results._gap_warning import GAP_LENGTH_ASSUMED

    solution = solve_quietly(model.antenna, model.frequencies)
    for diagnostic in solution.diagnostics:
        if diagnostic.code != GAP_LENGTH_ASSUMED:  # that is for the solve, where the real length can be given
            warn(diagnostic, stacklevel=3)
    worst = np.max(solution.swr)
    if CATALOGUE[name].matched and worst > _PROMISED_SWR:
        text = f"this {name} could not be matched: its SWR reaches {worst:.3g}"
        warn(Diagnostic("not-matched", text), stacklevel=3)
