"""The linear equations of one Newton iteration, as a chain of zones that pass heat on.

With corrections c, the flow through the outer face of zone i is flow + d_inner c_i - d_outer c_(i+1). It equals the
flow through the inner face plus gain - stiffness c_i. The last zone's d_outer is 0.

Conduction can outweigh heat capacity by 1e15. So each elimination carries a pivot's excess over its conduction terms,
and never subtracts one from the other.
"""

import math
from typing import NamedTuple

import numpy as np

from nsinfer.compiled.jit import formula
from nsinfer.compiled.simd import aligned_empty
from nsinfer.compiled.vectors import LANES, following, interleaved, load, preceding, separated, store, zeros
from nsinfer.constants import Array

# Rows of a chain. It is solved in place, and each zone's gain becomes its correction.
_FLOW, _D_INNER, _D_OUTER, GAIN, STIFFNESS, N_CHAIN_ROWS = range(6)
# Further rows of a halved chain. The zone that followed each has the correction shift + before c_i + after c_(i+1).
_SHIFT, _BEFORE, _AFTER = range(N_CHAIN_ROWS, N_CHAIN_ROWS + 3)
_PAIRS = 2 * LANES


@formula
def empty_chain(n_zones: int, n_before: int, n_after: int) -> Array:
    """With further rows before and after its own, and with spare zones that do nothing."""
    shape = n_before + N_CHAIN_ROWS + n_after, (n_zones // _PAIRS + 1) * _PAIRS
    rows = aligned_empty(shape[0] * shape[1], np.float64).reshape(shape)
    rows.fill(0.0)
    rows[n_before + STIFFNESS].fill(1.0)
    return rows


@formula
def empty_halves(n_zones: int) -> tuple[Array, Array]:
    return empty_chain(n_zones // 2 + LANES, 0, 3), empty_chain(n_zones // 4 + LANES, 0, 3)


class _Side(NamedTuple):
    """What the eliminated zones on one side do to the next: they give it `inflow - stiffness * correction`."""

    inflow: float
    stiffness: float


@formula
def _eliminate(chain: Array, i: np.uint64, behind: _Side, flow: float, d_own: float, d_next: float) -> _Side:
    """Zone i, which passes `flow` on to the next. It is left with the correction gain + stiffness c_next."""
    gain, excess = chain[GAIN, i] + behind.inflow, chain[STIFFNESS, i] + behind.stiffness
    per_pivot = 1 / (chain[STIFFNESS, i] + d_own + behind.stiffness)
    chain[GAIN, i], chain[STIFFNESS, i] = (gain - flow) * per_pivot, d_next * per_pivot
    return _Side((flow * excess + d_own * gain) * per_pivot, d_next * excess * per_pivot)


@formula
def _solve_from_both_ends(chain: Array, count: int) -> bool:
    """The two eliminations meet in the middle."""
    last = count - 1
    n_pairs, first, end = last // 2, np.uint64(0), np.uint64(last)
    middle = last - n_pairs
    inside, outside = _Side(0.0, 0.0), _Side(-chain[_FLOW, end], chain[_D_INNER, end])
    if middle > n_pairs:  # the centre has no partner
        inside = _eliminate(chain, first, inside, chain[_FLOW, 0], chain[_D_INNER, 0], chain[_D_OUTER, 0])
    for away in range(n_pairs, 0, -1):
        i, j, face = np.uint64(middle - away), np.uint64(middle + away), np.uint64(middle + away - 1)
        inside = _eliminate(chain, i, inside, chain[_FLOW, i], chain[_D_INNER, i], chain[_D_OUTER, i])
        outside = _eliminate(chain, j, outside, -chain[_FLOW, face], chain[_D_OUTER, face], chain[_D_INNER, face])
    gain, stiffness = chain[GAIN, middle] + inside.inflow + outside.inflow, inside.stiffness + outside.stiffness
    inner = outer = chain[GAIN, middle] = gain / (chain[STIFFNESS, middle] + stiffness)
    for away in range(1, n_pairs + 1):
        i, j = np.uint64(middle - away), np.uint64(middle + away)
        inner = chain[GAIN, i] = chain[GAIN, i] + chain[STIFFNESS, i] * inner
        outer = chain[GAIN, j] = chain[GAIN, j] + chain[STIFFNESS, j] * outer
    if middle > n_pairs:
        inner = chain[GAIN, 0] = chain[GAIN, 0] + chain[STIFFNESS, 0] * inner
    return abs(inner + outer) < math.inf


@formula
def _halve(chain: Array, count: int, half: Array) -> int:
    """Eliminates all odd zones at once. Returns the number of even ones, which form the chain `half`."""
    last_gain = last_stiffness = zeros(chain, LANES)
    for i in range(0, count, _PAIRS):
        even_gain, gain = separated(load(chain, (GAIN, i), _PAIRS))
        even_stiffness, stiffness = separated(load(chain, (STIFFNESS, i), _PAIRS))
        flow_in, flow_out = separated(load(chain, (_FLOW, i), _PAIRS))
        d_before, d_out = separated(load(chain, (_D_INNER, i), _PAIRS))
        d_in, d_after = separated(load(chain, (_D_OUTER, i), _PAIRS))
        per_pivot, j = 1.0 / (stiffness + d_in + d_out), i >> 1
        before, after = d_before * per_pivot, d_after * per_pivot
        # An odd zone's gain and stiffness are shared between its neighbours, and its two faces become one.
        gain_after, stiffness_after = (d_out * gain + flow_out * stiffness) * per_pivot, stiffness * after
        even_gain += (d_in * gain - flow_in * stiffness) * per_pivot + preceding(gain_after, last_gain)
        store(half, (GAIN, j), even_gain)
        store(half, (STIFFNESS, j), even_stiffness + stiffness * before + preceding(stiffness_after, last_stiffness))
        store(half, (_FLOW, j), (flow_in * d_out + flow_out * d_in) * per_pivot)
        store(half, (_D_INNER, j), d_out * before)
        store(half, (_D_OUTER, j), d_in * after)
        store(half, (_SHIFT, j), (gain + (flow_in - flow_out)) * per_pivot)
        store(half, (_BEFORE, j), before)
        store(half, (_AFTER, j), after)
        last_gain, last_stiffness = gain_after, stiffness_after
    return (count + 1) >> 1


@formula
def _restore(half: Array, count: int, chain: Array) -> None:
    """The corrections of the `count` zones of `chain`, from those of its solved `half`."""
    next_even = zeros(chain, LANES)
    for j in range((count - 1) // _PAIRS * LANES, -1, -LANES):
        even = load(half, (GAIN, j), LANES)
        odd = load(half, (_SHIFT, j), LANES) + load(half, (_BEFORE, j), LANES) * even
        odd += load(half, (_AFTER, j), LANES) * following(even, next_even)
        store(chain, (GAIN, 2 * j), interleaved((even, odd)))
        next_even = even


@formula
def solve_chain(chain: Array, count: int, halves: tuple[Array, Array]) -> bool:
    """Whether the corrections are finite. Those of spare zones mean nothing.

    In an elimination zone by zone each division waits for the last, so the chain is first halved twice.
    """
    half, quarter = halves
    n_half = _halve(chain, count, half)
    is_finite = _solve_from_both_ends(quarter, _halve(half, n_half, quarter))
    _restore(quarter, n_half, half)
    _restore(half, count, chain)
    return is_finite
