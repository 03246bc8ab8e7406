"""From the text of a NEC deck to its cases. `_reader` takes these steps in order.

1. Text -> cards of numbers (`_cards`). `_fields` splits a line, `_expression` evaluates a field, and `_parameters`
   finds and changes SY symbols. `_typed_values` converts a user's value to the unit that `_symbol_units` finds.
2. Geometry cards -> deck wires (`_geometry`, `_curves`). A deck wire (`_deck_wire`) is a wire as NEC sees it, with
   a tag and segments.
3. Control cards -> executions (`_executions`), less those that only serve a CP card (`_coupling_runs`).
4. Segment ends that NEC would join get equal coordinates (`_joins`). `_structure` then finds segments by tag and
   number, and makes the model's wires and gaps. One deck wire becomes several where its radius or loading changes.
5. Each execution -> cases, through `_loads`, `_ports`, `_ground` and `_requests`. `_symmetry` repeats the loads
   of a structure that GX or GR has made.

`_runs` takes the same steps for a listing, and keeps the cards and segments beside each case.

An error raised inside `with card:` gains that card's line, and `card.note` adds a warning to `_notes`.

A new card needs its fields in `_cards._LAYOUTS`. A geometry card then goes in `_geometry`; a control card goes in a
group of `_executions`, and in the module of step 5 that reads that group.
"""
