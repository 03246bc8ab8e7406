"""Antennas that come out tuned. Each is one deck with SY symbols. Internal: use `halfwave.design.new`."""
