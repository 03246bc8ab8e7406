"""Files to and from the model and its results. Internal: import from `halfwave`."""
