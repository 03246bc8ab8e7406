"""The text of nec2c's listing, laid out from numbers that the caller has solved. Internal.

    _columns    whole tables of numbers as text, without a loop over the numbers
    _geometry   the banner, comments, geometry cards and segments
    _setup      the echo of control cards, and the frequency, loads, ground and networks in force
    _results    sources, currents, the power budget, near fields and patterns

Every function returns whole lines. Other programs find tables by their headings and count lines from there, so the
blank lines and the spaces are part of the format.
"""
