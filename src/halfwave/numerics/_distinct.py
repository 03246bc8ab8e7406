"""The distinct rows of a table of integers, through a hash table. That is far quicker than sorting them."""

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Indices
from halfwave.numerics._compile import bare_kernel, inlined

_HASH_FACTOR = 0x2545F4914F6CDD1D  # any large odd number with mixed bits
_EMPTY = -1


def distinct_rows(*columns: NDArray) -> tuple[Indices, Indices]:
    """The first of each distinct row of these integer columns, and which of those each row is."""
    keys = np.column_stack(columns)
    firsts, kinds = np.empty((2, len(keys)), np.int64)
    table = np.full(2 << len(keys).bit_length(), _EMPTY)
    return firsts[: _number_rows(keys, table, firsts, kinds)], kinds


@bare_kernel
def _number_rows(keys: Indices, table: Indices, firsts: Indices, kinds: Indices) -> int:
    """Fill `firsts` and `kinds` through a hash table, whose size is a power of two. Returns the number of kinds."""
    count, mask = 0, len(table) - 1
    for row in range(len(keys)):
        hashed = 0
        for key in keys[row]:
            hashed = (hashed ^ key) * _HASH_FACTOR
            hashed ^= hashed >> 32
        slot = hashed & mask
        while table[slot] != _EMPTY and not _equal(keys[row], keys[firsts[table[slot]]]):
            slot = (slot + 1) & mask
        if table[slot] == _EMPTY:
            table[slot], firsts[count] = count, row
            count += 1
        kinds[row] = table[slot]
    return count


@inlined
def _equal(first: Indices, second: Indices) -> bool:
    same = True
    for place in range(len(first)):
        same &= first[place] == second[place]
    return same
