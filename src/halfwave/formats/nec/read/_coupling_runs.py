"""Recognise the runs with which a written deck makes NEC-2 find a coupling, so that they become no cases.

NEC-2 needs each segment of a CP card driven alone, at one frequency at a time. The writer adds such runs after a
case's own, behind `PT -1` and `PQ -1`. halfwave needs only their CP cards.
"""

from itertools import pairwise

import numpy as np

from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._requests import read_frequencies

_PARTS = ("LD", "TL", "NT")  # restated for each frequency, where NEC-2 has no card for their law


def without_coupling_runs(cards: list[Card]) -> list[Card]:
    """A structure's control cards, with any such closing runs replaced by their CP cards."""
    pairs = enumerate(pairwise(cards))
    start = next((index for index, (a, b) in pairs if _switches_off(a, "PT") and _switches_off(b, "PQ")), 0)
    own, closing = cards[:start], cards[start + 2 :]
    if not (own and own[-1].name in ("RP", "XQ") and _only_couples(closing) and _no_new_frequency(own, closing)):
        return cards
    couplings = {tuple(card.values): card for card in reversed(closing) if card.name == "CP"}
    return [*sorted(couplings.values(), key=lambda card: card.line), *own]


def _switches_off(card: Card, name: str) -> bool:
    return card.name == name and card.values[0] == -1


def _only_couples(cards: list[Card]) -> bool:
    """Whether the cards do nothing but name pairs of segments and drive each in turn."""
    runs = [card for card in cards if card.name not in ("FR", *_PARTS)]
    if not runs or [card.name for card in runs] != ["CP", "EX", "XQ", "EX", "XQ"] * (len(runs) // 5):
        return False
    return all(
        coupling.values[:4] == first.values[1:3] + second.values[1:3]
        for coupling, first, second in zip(runs[::5], runs[1::5], runs[3::5], strict=True)
    )


def _no_new_frequency(own: list[Card], closing: list[Card]) -> bool:
    """Whether the `closing` cards have the frequencies of the case's `own`, give or take their rounding."""
    solved = [read_frequencies(card) for card in own if card.name == "FR"]
    asked = [read_frequencies(card) for card in closing if card.name == "FR"]
    if not (solved and asked):
        return False
    first, second = np.concatenate(solved), np.concatenate(asked)
    return first.shape == second.shape and np.allclose(first, second, rtol=1e-8, atol=0)
