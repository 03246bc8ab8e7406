"""Read a deck for a listing, which needs the cards and segments beside each case, and NEC's order of work."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from halfwave.formats import _limits as limits
from halfwave.formats._case import Case
from halfwave.formats.nec.read._cards import Card, Deck
from halfwave.formats.nec.read._executions import Execution
from halfwave.formats.nec.read._reader import _CaseBuilder, _note_wide_gaps
from halfwave.formats.nec.read._structure import ModelWires, NecStructure
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError, UnsupportedError

EXECUTING = ("RP", "XQ", "NE", "NH", "LE", "LH")
# The reader makes further cases of these cards. NEC does not solve them, so a listing has no place for them.
_FURTHER_CASES = ("case-without-request", "several-frequency-cards")


class Run(NamedTuple):
    """A case, the cards in force for it, and the `triggers`: the cards that have it solved and printed."""

    case: Case
    execution: Execution
    model_wires: ModelWires
    triggers: list[Card]


class DeckRuns(NamedTuple):
    """One structure with all that NEC would solve for it."""

    deck: Deck
    structure: NecStructure
    runs: list[Run]
    diagnostics: list[Diagnostic]


def read_runs(text: str) -> DeckRuns:
    """Read the text of one structure, from its comments up to an NX or EN card."""
    deck = Deck(text)
    if not deck.cards:
        raise HalfwaveError("a deck must have wires (GW cards), got no cards", code="no-wires")
    if not any(card.name == "FR" for card in deck.cards):
        deck.notes.add("no-frequency-card", "there is no FR card, so the frequency is NEC's default of 299.8 MHz")
    builder = _CaseBuilder(deck.cards, limits.Effort())
    runs = list(_runs(builder, deck))
    for run in runs:
        _note_wide_gaps(run.case, deck.notes)
    first_case = runs[0].case if runs else next(builder.cases())
    diagnostics = [each for each in deck.notes.diagnostics(first_case) if each.code not in _FURTHER_CASES]
    return DeckRuns(deck, builder._structure, runs, diagnostics)


def _runs(builder: _CaseBuilder, deck: Deck) -> Iterator[Run]:
    previous = None
    for execution in builder._executions:
        triggers = [card for card in execution.outputs if card.name in EXECUTING]
        if previous and execution.outputs is previous.outputs:
            execution.all("FR")[0].note("card-not-listed", "as in NEC-2, a later FR card replaces this one")
            continue
        previous = execution
        if not triggers:
            deck.notes.add(
                "nothing-listed", "no RP or XQ follows the last cards, so as in NEC-2 they are not solved"
            )
            continue
        with triggers[0]:
            builder._structure.effort.spend(2 * len(builder._structure.deck_wires))
            cases = list(builder._cases_of(execution))
        _refuse_unlisted_fields(execution)
        model_wires = builder._load(execution, cases[0].frequencies)[0]
        # RP cards that see another ground make further cases. The first case keeps all the other triggers.
        owner = {request.line: case for case in cases for request in case.requests}
        owned = [(owner.get(card.line, cases[0]), card) for card in triggers]
        for case, pairs in groupby(owned, key=itemgetter(0)):
            yield Run(case, execution, model_wires, [card for _, card in pairs])


def _refuse_unlisted_fields(execution: Execution) -> None:
    for card in execution.all("EX"):
        kind = card.values[0]
        if kind == 4 or (1 <= kind <= 3 and execution.all("TL")):
            what = "a current element (type 4)" if kind == 4 else "a plane wave on an antenna with TL or NT cards"
            with card:
                raise UnsupportedError(
                    f"the listing has no tables for {what}; `halfwave run` solves this deck", code="not-in-listing"
                )
