"""From currents to near and far fields, patterns and matching. Internal: import from `halfwave`."""
