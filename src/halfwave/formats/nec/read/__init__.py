"""From the text of a NEC deck to a `Model`."""
