"""From cases to the text of a plain NEC-2 deck. `_writer` takes these steps for each case.

1. `_graph`: the antenna becomes nodes and straight edges, with exactly one edge for each port.
2. `_segments`: the edges are divided into segments that suit NEC-2, and gathered into GW cards, which
   `_geometry` writes.
3. `_parts`: loads, wire losses and circuits become LD, TL and NT cards on those segments.
4. `_cards`: the ground, frequencies, incident fields and requests, which do not depend on the segments.

Each step adds a warning for whatever NEC-2 cannot express.
"""
