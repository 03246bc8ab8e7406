"""MMANA `.maa` files: rows of text -> wires and pulses -> `Model`."""
