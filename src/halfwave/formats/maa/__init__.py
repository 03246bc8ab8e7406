"""From the text of an MMANA `.maa` file to its one case. `_reader` takes these steps in order.

1. `_rows`: the text becomes rows of numbers, which are known by their position.
2. `_geometry`: each wire's row becomes tubes (straight, of one radius; several for a tapered element), which are
   raised to their height and copied into a stack.
3. `_division`: each tube is divided into segments as MMANA would do it.
4. `_pulses`: the joints between segments are numbered as in MININEC, so that a name such as `w1c` gives the gap of
   a source or a load.
"""
