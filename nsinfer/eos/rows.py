"""The columns of an equation-of-state table while it is being built."""

DENSITY = 0  # baryons, fm^-3
ENERGY = 1  # MeV fm^-3, with rest masses
PRESSURE = 2  # MeV fm^-3
Y_E = 3
Y_MU = 4
Y_N = 5  # density of unbound neutrons where they are, over the mean baryon density
LANDAU_N = 6
LANDAU_P = 7
A_CELL = 8  # nucleons per Wigner-Seitz cell
A_ION = 9  # nucleons per nucleus
Z_ION = 10
FILLING = 11  # volume fraction of nuclei
N_COLUMNS = 12
