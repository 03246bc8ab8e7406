"""Questions about one model: check it, run its cases, find its bands and a match for it."""
