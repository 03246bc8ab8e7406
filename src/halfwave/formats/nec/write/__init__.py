"""From antennas to the text of a plain NEC-2 deck."""
