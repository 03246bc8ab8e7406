"""The closed forms of wire and loop antennas."""
