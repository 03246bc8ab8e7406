"""Generator, feed line, receiver and the Friis link: circuits, not radiation. Internal: import from `halfwave`."""
