"""NEC decks: `read` takes NEC-2 with the additions of 4nec2, xnec2c and NEC-4, and `write` gives plain NEC-2.
`listing` lays out results as nec2c does.

NEC's words, as both use them:

    card        one line: a two-letter name, then its fields
    structure   the wires of the geometry cards up to a GE card; an NX card starts another
    segment     one of the straight parts into which a card divides its wire; a source or load covers one
    tag         the number by which other cards name a wire; a segment is named by a tag and its number in it
    execution   one solution by NEC, with the cards in force at an XQ, RP, NE or NH card
"""
