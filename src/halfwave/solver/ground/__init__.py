"""Real soil below the wires: its reaction on the currents, and the fields above it.

The field that a half-space reflects is a spectrum of cylindrical waves, each scaled by its Fresnel coefficient
(Sommerfeld 1909). It is singular only at the source's mirror image, and there it tends to a multiple of the image
in a perfect conductor. That multiple is left to the free-space code. The rest depends on two lengths, the
horizontal distance rho and the sum of the heights h, so it can be tabulated and then integrated along the wires.

    _sommerfeld.py   the integrals, along the contours of _paths.py, with the functions of _complex.py
    _table.py        their interpolation in (rho, h), over the cells of _cells.py
    _panels.py       panels: straight groups of elements, on which the kernels are expanded in Legendre modes
    _quadrature.py   where to sample a pair of panels, by _pair_geometry.py and the rules of _line_rules.py
    _shapes.py       the pairs of panels that are alike, and so are integrated once
    _modes.py        from the samples, through the modes, to a block between two panels' polynomials
    _blocks.py       from the blocks of the shapes to rows of the matrix
    _reaction.py     the soil's block of the impedance matrix; _specular.py is its cheap approximation
    _fields.py       E and H above the soil
    buried/          wires and field points in the soil

Time goes as e^(jωt), so a lossy soil's relative permittivity ε has a negative imaginary part.

A. Sommerfeld, "Über die Ausbreitung der Wellen in der drahtlosen Telegraphie", Annalen der Physik 28, 1909.
K. A. Michalski and D. Zheng, "Electromagnetic scattering and radiation by surfaces of arbitrary shape in layered
media, Part I: Theory", IEEE Transactions on Antennas and Propagation 38, 1990.
K. A. Michalski and J. R. Mosig, "Multilayered media Green's functions in integral equation formulations", IEEE
Transactions on Antennas and Propagation 45, 1997.
K. A. Michalski and J. R. Mosig, "The Sommerfeld half-space problem revisited: from radio frequencies and Zenneck
waves to visible light and Fano modes", Journal of Electromagnetic Waves and Applications 30, 2016.
"""
