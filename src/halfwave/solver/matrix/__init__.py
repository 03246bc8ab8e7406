"""The impedance operator Z, as a sum of terms. Start at `_operator.py`.

_term.py          what every term offers: its share of the matrix, a block, and a product
_frequencies.py   the impedances of conductors and loads at each frequency
_losses.py        the terms that act only where they lie: conductor loss and insulation; lumped loads
_proximity.py     the term for close wires
_soil.py          the term for what real soil adds to an image
_buried_operator.py   Z with buried wires: _buried.py for pairs with one, and _in_air.py for the other terms
_island_operator.py   Z of an array, as its islands' own blocks and their coupling on a smooth mesh
_field.py         the terms for the field through space, direct and from the image. They rest on
    _elements.py        the records that the kernels take, and the smooth kernel
    _field_fill.py      kernels that fill the matrix
    _field_product.py   kernels that apply it without forming it
    _near.py            which pairs of elements are too close for Gauss points
    _singular.py        the exact integrals for those
"""
