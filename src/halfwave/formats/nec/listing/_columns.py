"""Tables of numbers as text. A column is an array of ASCII codes, (rows, characters), made a digit at a time.

A number that is too wide pushes the rest of its row along, and always keeps a space before it, since readers split
rows at spaces. The other rows hold zero bytes there, which `table` drops.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Column = NDArray[np.uint8]

_SPACE, _MINUS, _PLUS, _POINT, _ZERO = b" -+.0"
_MOST_UNITS = 1e18  # what a 64-bit integer holds
_SMALLEST = 1e-99  # less would need a third digit in the exponent


def fixed(values: ArrayLike, width: int, decimals: int = 0) -> Column:
    """As `%{width}.{decimals}f`."""
    numbers = np.asarray(values, float).ravel()
    scaled = np.rint(abs(numbers) * 10.0**decimals)
    if not (scaled < _MOST_UNITS).all():
        return _one_by_one(numbers, f"{width - 1}.{decimals}f")
    units = scaled.astype(np.int64)
    digits = np.maximum(np.searchsorted(10 ** np.arange(19), units, "right"), decimals + 1)
    unsigned = digits + bool(decimals)
    negative = (numbers < 0) & (units > 0)
    widths = np.maximum(unsigned + negative + 1, width)

    places = np.arange(widths.max(initial=width))  # counted from the right
    column = np.where(places < widths[:, None], np.uint8(_SPACE), np.uint8(0))
    for digit in range(digits.max(initial=0)):
        place = digit + (0 < decimals <= digit)
        units, last = np.divmod(units, 10)
        column[:, place] = np.where(digit < digits, _ZERO + last, column[:, place])
    if decimals:
        column[:, decimals] = _POINT
    column[negative, unsigned[negative]] = _MINUS
    return column[:, ::-1]


def scientific(values: ArrayLike, width: int = 12) -> Column:
    """As `%{width}.4E`."""
    numbers = np.asarray(values, float).ravel()
    if not (abs(numbers) < 1 / _SMALLEST).all():
        return _one_by_one(numbers, f"{width - 1}.4E")
    numbers = np.where(abs(numbers) < _SMALLEST, 0, numbers)
    exponent = np.floor(np.log10(np.where(numbers == 0, 1, abs(numbers))))
    exponent += np.rint(abs(numbers) / 10**exponent * 1e4) >= 1e5  # 9.99996 rounds to 1.0000E+01
    tens, ones = np.divmod(abs(exponent), 10)
    suffix = [np.full(len(numbers), ord("E")), np.where(exponent < 0, _MINUS, _PLUS), _ZERO + tens, _ZERO + ones]
    return np.hstack([fixed(numbers / 10**exponent, width - 4, 4), np.stack(suffix, 1).astype(np.uint8)])


def words(texts: ArrayLike) -> Column:
    """ASCII texts as they are."""
    encoded = np.asarray(texts, np.bytes_)
    return encoded.view(np.uint8).reshape(len(encoded), encoded.itemsize)


def _one_by_one(numbers: NDArray, layout: str) -> Column:
    """For a column that holds a huge or undefined number."""
    return words([f" {number:{layout}}" for number in numbers])


def table(*columns: Column) -> str:
    """The columns side by side, as lines."""
    line_ends = np.full((len(columns[0]), 1), ord("\n"), np.uint8)
    return np.hstack([*columns, line_ends]).tobytes().replace(b"\0", b"").decode("ascii")


def heading(indent: int, title: str) -> str:
    """A section's title, below two blank lines."""
    return f"\n\n{' ' * indent}{title}\n"
