"""The `halfwave` command."""
