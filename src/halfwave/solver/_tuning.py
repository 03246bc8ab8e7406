"""The solver's numbers that were fitted or chosen by trial, rather than derived.

Each is marked with what it affects:

    honesty   A wrong value lets the true error exceed the estimate. After a change, run benchmarks/estimate.py.
    speed     A wrong value costs time or memory. The estimate still tells the truth about the result.

`python benchmarks/tuning.py NAME` shows why a number has its value: it solves seeded antennas with a lower and
a higher one, and prints the cost and the honesty of each. The honesty numbers were fitted on the random antennas
of tests/random_antennas.py with seeds below 300, so judge them on other seeds.

Read these as `tuning.NAME` where they are used, so that the benchmark can change them. Kernels never read them.
Limits on memory and effort, the thresholds of warnings, and the margins of single quadrature rules stand at the top
of the modules that they belong to.
"""

# ---- The error estimate (adaptive/_estimate.py)

# honesty. The mesh error is taken as SUM_WEIGHT |Σ changes| + SPREAD_WEIGHT Σ |changes|, since the changes are
# approximate and their cancelling cannot be trusted in full.
SUM_WEIGHT = 1.1
SPREAD_WEIGHT = 0.45
# honesty. The error of the quadrature, over its relative accuracy times the stored energy.
QUADRATURE_ERROR = 0.05
# honesty. An element hides the charge at a corner once it is this many times radius × (highest degree tested)².
CORNER_HIDDEN_FROM = 0.7
# honesty. The share that counts as error of what the two-level iteration leaves on the unfactorised functions.
# The bars of a grid push each other's way, so that their own impedances overstate what is left.
ITERATION_ERROR = 1.5
ITERATION_ERROR_ON_BARS = 0.45
# honesty. How far a resonance may amplify what a sweep's reduced basis leaves unbalanced.
RESONANCE_AMPLIFICATION = 1e3
# honesty. The weight of a sweep's last Chebyshev term but one, in case the last happens to be small.
EARLIER_TERM_WEIGHT = 0.02

# ---- What the mesh must not overlook (geometry/_sharpness.py, geometry/_approaches.py)

# honesty. The sharpness of a bend, a branch and a step in radius, fitted to converged solutions.
BEND_SHARPNESS = 0.45
BRANCH_SHARPNESS = 0.8
STEP_SHARPNESS = 1.4
# honesty. That of a bare buried wire where it goes on in a sleeve.
EXPOSED_SHARPNESS = 1.0
# honesty. The same for a place abreast of the end of a wire that runs close beside.
ABREAST_SHARPNESS = 1.0
# honesty. A run is cut where anything comes within this share of its length.
CLOSE_APPROACH = 0.04
# speed. In distances of such an approach: how near a node may be to serve instead, and the first elements' size.
SHARED_CUT = 4.0
APPROACH_GRADED_TO = 10.0

# ---- Quadrature (mesh/_quadrature.py, adaptive/_loop.py)

# honesty. Elements get points enough to interpolate e^(jks) to this many times √accuracy.
PHASE_ERROR = 0.5
# honesty. Two points stand for an element that is smaller than its span's main ones by this factor over √accuracy.
TINY_ELEMENT_RATIO = 0.1
# speed. The first relative accuracy of the quadrature is the tolerance over this.
TOLERANCE_OVER_ACCURACY = 500.0
# speed. Once the quadrature takes more than the first share of the tolerance, it is tightened to take the second.
MOST_QUADRATURE_SHARE = 0.2
AIMED_QUADRATURE_SHARE = 0.05

# ---- Soil and buried wires (matrix/_soil.py and _buried.py, ground/buried/, mesh/_first_mesh.py, linear/_sweep.py)

# honesty. The soil's tables and rules are made for this many times the accuracy, since their margins are wide.
SOIL_ACCURACY_FACTOR = 10.0
# honesty. The kink of the soil's kernels is resolved down to this many times √accuracy, in radians in the soil.
UNRESOLVED_KINK = 5.0
# speed. Main elements follow a current that dies away along its span as if it lost no more than so many nepers.
NEPERS_FOLLOWED = 5.0
# speed. A sweep's series follows the phase of a wave through the soil until that has lost so many nepers.
NEPERS_SWEPT = 1.5

# ---- Grading (mesh/_plan.py)

# speed. The length of each graded element over that of the next, by the number of levels. Those for a tip
# minimise the error of a dipole.
TIP_RATIOS = (0.0, 0.015, 0.032, 0.048, 0.075, 0.095, 0.11, 0.12)
CORNER_RATIO = 0.1
# speed. A lone main element with a tip at both ends is graded as if it were this share of its length.
TWO_TIPS_SHARE = 0.6
# speed. One more level of grading cuts the error at a span's end by about this factor.
GAIN_PER_LEVEL = 5.5

# ---- Arrays (mesh/_islands.py, adaptive/_islands.py)

# honesty. Between islands the field is followed to this many times the accuracy. The error in the matrix is that
# times the share of the charge that the smooth mesh misses.
ISLAND_FIELD_ERROR = 100.0
# speed. Below this many unknowns, islands are not looked for.
ISLANDS_FROM = 400

# ---- The first mesh (mesh/_first_mesh.py)

# speed. The most radians of phase along one element.
LONGEST_PHASE = 3.5
# speed. Below this many radians the current along a span is nearly linear.
SHORT_PHASE = 0.7
# speed. The most by which an element is longer than its neighbour across a node.
NEIGHBOUR_RATIO = 25.0
# speed. Below this many unknowns, a generous first mesh costs less than a second round.
SMALL_MESH = 600
# speed. The share of the tolerance that the wave's shape may take is one over these: on the long elements of a
# small mesh, and on all others.
GENEROUS_WAVE_MARGIN = 12.0
WAVE_MARGIN = 4.0
# speed. A small mesh is graded from the start at corners of more than this sharpness.
SHARP_CORNER = 0.1
# speed. With up to so many gaps, it is graded at the edges of those of loads as well as of ports.
FEW_GAPS = 8
# speed. Where more wires than this meet, as radials do, those that end in a tip start coarser in proportion.
FEW_SPOKES = 4.0
# speed. A large mesh is finer within this many radians of a port, where most of the error arises.
NEAR_PORT_PHASE = 10.0

# ---- Refinement (mesh/_refinement.py, adaptive/_marking.py)

# speed. Refinement aims at this share of the tolerance, so that one round is usually enough.
AIM = 0.7
# speed. A span's order rises by one more for each of these factors by which its wave error must shrink.
EXCESS_FOR_TWO_ORDERS = 12.0
EXCESS_FOR_THREE_ORDERS = 150.0
# speed. A higher order serves in place of grading at an end that is less sharp than this, or on a span of fewer
# radii than this.
BLUNT_CORNER = 0.02
STOUT_SPAN_RADII = 150.0
# speed. An element's error is the wave's if its last indicator is below this share of the two before.
SMOOTH_DECAY = 0.02
# speed. At most this many times the error of an end's own graded elements is moved to it from the main element.
MOST_MOVED_TO_END = 4.0
# speed. At a singular end, the second enrichment's scaled residual is about this many times the third's.
SINGULAR_RESIDUAL_RATIO = 1.3

# ---- The linear solvers (linear/, mesh/_coarse_space.py)

# speed. The two-level solver pays from this many unknowns, and this many for each excitation.
TWO_LEVEL_FROM = 600
TWO_LEVEL_PER_EXCITATION = 100
# speed. From this many unknowns, whole spans keep only their lowest orders in the coarse space.
COARSE_SPACE_FROM = 1200
# speed. The radians along such a span for each order that it keeps there.
PHASE_PER_COARSE_ORDER = 1.0
# speed. The iteration ends when its step is below this many times √accuracy of the currents, and the unfactorised
# functions could change the admittance by less than this many times the accuracy.
SETTLED_STEP = 15.0
SETTLED_RESIDUAL = 8.0
SETTLED_RESIDUAL_ON_BARS = 250.0
# speed. The same where the currents themselves matter: in a sweep's basis and on a frozen mesh.
# That takes more passes, so the coarse space pays only from this many unknowns.
SETTLED_FOR_CURRENTS = 0.003
COARSE_SPACE_FOR_CURRENTS_FROM = 2200
# speed. Neighbours' higher orders push each other's way, so a full Jacobi step would overshoot.
JACOBI_DAMPING = 0.7
# speed. Below this many unknowns, frequencies are solved side by side, each on one core.
SIDE_BY_SIDE_BELOW = 600

# ---- Sweeps (linear/_sweep.py, adaptive/_solver.py)

# speed. The share of the tolerance that each of a sweep's two errors may take.
SWEEP_SHARE = 0.1
# speed. The Chebyshev series ends at a term of the tolerance over this.
SWEEP_SERIES_MARGIN = 30.0
# speed. Below this many unknowns, a spare solve costs less than a reduced basis that falls short.
CHEAP_SOLVE = 400
# speed. The ratio of frequencies that may share a mesh.
WIDEST_BAND = 6.0
# speed. Above this many unknowns a band is previewed at one or two frequencies.
PREVIEW_BY_POINTS_FROM = 300
# speed. Over soil, a sweep of up to so many nodes is not previewed so, if its first mesh is generous.
UNPREVIEWED_NODES = 10
# speed. With this many tips a smaller mesh is previewed by a sweep, whose tolerance is this many times looser.
PREVIEW_BY_SWEEP_TIPS = 10
PREVIEW_ROUGHNESS = 30.0
# speed. A preview stops, without solving its last mesh, once its error is below this many tolerances.
PREVIEW_GOOD_ENOUGH = 50.0
