"""The liquid-drop crust by minimising the cell's energy at each density.

`crust.crust_rows` follows one branch of solutions in the density of the neutron gas. In a free family that density
can turn back, and a second branch of dilute drops can lie lower. Here every density gets the lowest cell found.
A cell is (ln n_i, ln x_i, logit of the share of the baryons that are in the drop).
"""

import math

import numpy as np

from nsinfer.compiled.borrowing import borrowed
from nsinfer.compiled.jit import kernel
from nsinfer.constants import THREE_PI2, Array
from nsinfer.eos.beta_equilibrium import equilibrate
from nsinfer.eos.crust import MAX_ROWS, Surface, crowd_until_balanced, determinant, imbalance
from nsinfer.eos.fermi import wave_number
from nsinfer.eos.functional import Functional, nucleon_matter
from nsinfer.eos.rows import DENSITY, ENERGY, FILLING, N_COLUMNS, Y_E, Y_N

DENSEST_CRUST_FM3 = 0.2
_STEP_INV_FM = 0.03
_NO_GAS_LOGIT = 12.0
_SECOND_BRANCH_FROM_FM3 = 0.008


@kernel
def _cell_energy(
    functional: Functional, surface: Surface, n: float, cell: Array, fields: Array, gradient: Array, row: Array
) -> float:
    """MeV per baryon, with its gradient and the table row; infinite where there is no drop."""
    cell, fields, gradient, row = borrowed((cell, fields, gradient, row))
    n_in, x, gas_share = math.exp(cell[0]), math.exp(cell[1]), 1 / (1 + math.exp(cell[2]))
    share = 1 - gas_share
    u = share * n / n_in
    if not (u < 0.99 and 1.002 * n < n_in < 0.4 and x < 0.6 and share > 1e-4):
        return math.inf
    n_gas = gas_share * n / (1 - u)
    inside = nucleon_matter(functional, n_in * (1 - x), n_in * x, fields[0])
    gas = nucleon_matter(functional, n_gas, 0.0, fields[1])
    gradient[0], gradient[1], gradient[2] = cell[0], x, math.log(u)
    imbalance(surface, gradient, inside, gas, n_gas, gradient, row)
    gradient[2] = share * gas_share * (gradient[2] - x * gradient[1] - gradient[0])
    gradient[0], gradient[1] = share * gradient[0], -share * x * gradient[1]
    return row[ENERGY] / n


@kernel
def _downhill(hessian: Array, gradient: Array, step: Array) -> None:
    """Newton's step, with the diagonal raised until the Hessian is positive."""
    a, b, c = hessian[0], hessian[1], hessian[2]
    lift = 0.01
    while not (a[0] > 0 and a[0] * b[1] > a[1] * b[0] and determinant(a, b, c) > 0) and lift < 1e3:
        for j in range(3):
            hessian[j, j] += lift * abs(hessian[j, j]) + 1e-12
        lift *= 2
    whole = -determinant(a, b, c)
    step[0], step[1] = determinant(gradient, b, c) / whole, determinant(a, gradient, c) / whole
    step[2] = determinant(a, b, gradient) / whole


@kernel
def _relax(functional: Functional, surface: Surface, n: float, cell: Array, fields: Array, row: Array) -> float:
    """Move `cell` down to a minimum and return its energy; infinite if the drop dissolves on the way."""
    work = np.empty((6, 3))
    hessian, gradient, step, trial = work[:3], work[3], work[4], work[5]
    energy = _cell_energy(functional, surface, n, cell, fields, gradient, row)
    for _ in range(80):
        if not energy < math.inf or abs(gradient[0]) + abs(gradient[1]) + abs(gradient[2]) < 1e-6:
            return energy
        for j in range(3):
            cell[j] += 1e-6
            nudged = _cell_energy(functional, surface, n, cell, fields, hessian[j], row)
            cell[j] -= 1e-6
            if not nudged < math.inf:
                return math.inf
            for i in range(3):
                hessian[j, i] = (hessian[j, i] - gradient[i]) * 1e6
        _downhill(hessian, gradient, step)
        reach, lower = 1 / max(1.0, 5 * abs(step[0]), 3 * abs(step[1]), abs(step[2])), math.inf
        for _ in range(6):
            for j in range(3):
                trial[j] = cell[j] + reach * step[j]
            lower = _cell_energy(functional, surface, n, trial, fields, gradient, row)
            if lower < energy + 1e-9:
                break
            reach /= 3
        energy = lower if lower < energy + 1e-9 else math.inf
        cell[0], cell[1], cell[2] = trial[0], trial[1], trial[2]
    return math.inf


@kernel
def _try_cell(
    functional: Functional, surface: Surface, seed: Array, n_seed: float, cell: Array, fields: Array, row: Array
) -> bool:
    """Relax a cell of density `n_seed` at that of `row`; it replaces `cell` and `row` if it is lower."""
    n, trial, found = row[DENSITY], seed.copy(), np.zeros(N_COLUMNS)
    # A large drop must stay denser than the mean.
    trial[0] = max(trial[0], math.log(n + (math.exp(trial[0]) - n_seed) / 2))
    # Without protons or gas the energy is flat in their logarithms, and neither could return.
    trial[1], trial[2] = max(trial[1], -9.0), min(trial[2], 9.0)
    if not _relax(functional, surface, n, trial, fields, found) < row[ENERGY] / n - 1e-7:
        return False
    for j in range(3):
        cell[j] = trial[j]
    for j in range(1, N_COLUMNS):
        row[j] = found[j]
    return True


@kernel
def _spread(
    functional: Functional, surface: Surface, start: int, way: int, cells: Array, fields: Array, rows: Array
) -> None:
    """Carry the cell of row `start` to its neighbours for as long as it improves them."""
    i = start
    while 0 < i + way < len(rows):
        if not _try_cell(functional, surface, cells[i], rows[i, DENSITY], cells[i + way], fields, rows[i + way]):
            break
        i += way


@kernel
def lowest_crust_rows(functional: Functional, surface: Surface) -> Array:
    """Rows from the surface to the last density at which a cell has less energy than uniform matter.

    Empty if the outer crust or uniform matter has no solution.
    """
    rows, cells, fields = np.zeros((MAX_ROWS, N_COLUMNS)), np.zeros((MAX_ROWS, 3)), np.zeros((3, 4))
    drip = crowd_until_balanced(functional, surface, 0.0, cells, fields, rows)[0]
    if drip < 1:
        return rows[:0]
    cells[drip, 1], cells[drip, 2] = math.log(cells[drip, 1]), 2.0

    # Each row starts as uniform matter, which a cell has to beat.
    end, k, mu_e = drip + 1, wave_number(rows[drip, DENSITY]), 5.0
    while rows[end - 1, DENSITY] < DENSEST_CRUST_FM3:
        k += min(_STEP_INV_FM, 0.08 * k)
        mu_e, rows[end, FILLING] = equilibrate(functional, k**3 / THREE_PI2, mu_e, fields[2], rows[end]), 0.0
        if math.isnan(mu_e):
            return rows[:0]
        end += 1
    inner, cells, seed = rows[drip:end], cells[drip:end], np.empty(3)
    _spread(functional, surface, 0, 1, cells, fields, inner)
    for i in range(len(inner) - 1, 0, -1):
        n = inner[i, DENSITY]
        if n < _SECOND_BRANCH_FROM_FM3:
            break
        if i % 2:  # large, dilute drops
            seed[0], seed[1], seed[2] = math.log(1.2 * n), math.log(1.6 * inner[i, Y_E] + 0.002), 0.5
        else:  # small, dense ones
            seed[0], seed[1], seed[2] = math.log(0.11 + n / 4), math.log(0.22), -3.0
        if _try_cell(functional, surface, seed, n, cells[i], fields, inner[i]):
            _spread(functional, surface, i, 1, cells, fields, inner)
            _spread(functional, surface, i, -1, cells, fields, inner)

    last = 0
    for i in range(1, len(inner)):
        if inner[i, FILLING] > 0:
            last = i
            if cells[i, 2] > _NO_GAS_LOGIT:
                inner[i, Y_N] = 0.0
    if last == len(inner) - 1:
        return rows[:end]
    edge, trial, high = inner[last + 1], np.zeros(N_COLUMNS), inner[last + 1, DENSITY]
    low, edge[FILLING] = inner[last, DENSITY], 0.0
    for _ in range(12):
        n = (low + high) / 2
        mu_e = equilibrate(functional, n, mu_e, fields[2], trial)
        if _try_cell(functional, surface, cells[last], low, cells[last], fields, trial):
            low = n
            for j in range(N_COLUMNS):
                edge[j] = trial[j]
        else:
            high = n
    return rows[: drip + last + 2]
