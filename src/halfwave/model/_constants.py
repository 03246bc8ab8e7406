"""Constants that every layer shares."""

DEFAULT_TOLERANCE = 0.005  # of |Z|

# Free space (CODATA 2022), written out because importing scipy.constants slows the start.
SPEED_OF_LIGHT = 299_792_458.0  # m/s
MU_0 = 1.25663706127e-6  # H/m
EPSILON_0 = 1 / (MU_0 * SPEED_OF_LIGHT**2)  # F/m
ETA_0 = MU_0 * SPEED_OF_LIGHT  # ohm
