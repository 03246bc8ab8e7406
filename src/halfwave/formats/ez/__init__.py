"""From the bytes of an EZNEC `.ez` file to its cases. `_reader` takes these steps in order.

1. `_layout`: the bytes become a header, records and blocks, whose fields are read by their offsets.
2. `_wires`: the records' wires are joined, so that a wire's number and a percentage give a gap or a terminal.
3. `_parts` makes the sources and loads, and `_networks` the lines, transformers and networks.
4. `_reader` adds the ground and the frequencies.
"""
