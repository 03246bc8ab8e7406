"""Wires in the soil: how they act on each other and on wires in the air, and the fields below the surface.

With γ0² = λ² − k² in the air and γ1² = λ² − εk² in the soil, let each of two points take the γ of its own medium:

    S[F] = 2 ∫ F e^(−γ|z| − γ′|z′|) J0(λρ) λ dλ

    U = S[1/(γ0 + γ1)],     V = S[1/(εγ0 + γ1)],     W = S[(ε − 1)/((γ0 + γ1)(εγ0 + γ1))]

For two buried points, D = e^(−jk√ε R)/R less the same from the mirror image; across the surface, D = 0. Then

    Z_fg = jkη/4π ∫∫ [ (t·t′)_horizontal f g (D + U)  +  t_z t′_z f g (D + (ε + 1)V − U)
                       +  (df/ds t′_z g + t_z f dg/ds′) W  −  df/ds dg/ds′ (D/ε + V)/k² ] ds ds′

This is a symmetric arrangement of the mixed potentials of Michalski and Zheng (1990), in the gauge that
../_reaction.py uses in the air. Every kernel is continuous through the surface, so a wire that passes through it
needs a node there and nothing else.

    _integrals.py   the four kernels without the direct wave, by integration in the complex λ plane
    _table.py       their interpolation in distance, height and depth, over the patches of _patches.py
    _kernels.py     the tables of one antenna, at each frequency
    _pairs.py       the distinct shapes among the pairs of elements
    _reaction.py    the ohms between the polynomials of each shape
    _fields.py      E and H where the source or the observer is buried

Nothing here is imported for an antenna in the air, unless a field in the soil is asked for.
"""
