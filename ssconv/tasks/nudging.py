"""Where the nearest words miss the mask, their neighbours may meet it.

A move of one word changes the gain almost linearly, so the best moves are a small integer program.
"""

from dataclasses import replace

import numpy as np

from ssconv.arithmetic.program import Program
from ssconv.arithmetic.realise import neighbouring_programs
from ssconv.audit.bench import Bench
from ssconv.core.forms import Array
from ssconv.core.mask import check_mask, gain_limits, passband_deviation
from ssconv.core.options import Implementation
from ssconv.core.response import grid_of

_MAX_COEFFICIENTS = 32
_MAX_STEPS = 3
_MAX_SOLVER_NODES = 2000  # a count and not a time, so that the answer repeats


def response_shortfall(bench: Bench, program: Program) -> float:
    """By how many dB the response misses the mask or the deviation gate. Zero or less passes."""
    mask, limit = check_mask(bench.filter, program.model), bench.filter.require.max_deviation_db
    shortfall = 0.0 if mask is None or mask.met else -(mask.margin_db + mask.tolerance_db)
    if limit is not None:
        shortfall = max(shortfall, passband_deviation(bench.filter, bench.model, program.model) - limit)
    return shortfall


def nudged(bench: Bench, options: Implementation) -> Implementation:
    """The options with the moves that leave the widest margin, for the caller to check."""
    programs = neighbouring_programs(bench.form, options)
    indices = programs.rounded_coefficients[:_MAX_COEFFICIENTS]
    if not indices:
        return options
    edges = [
        edge * bench.filter.radians_per_unit for band in bench.filter.mask for edge in (band.start, band.stop)
    ]
    grid = np.union1d(grid_of(bench.model), edges)
    nearest = programs.nearest.model.response(grid).ravel()
    phase = np.exp(-1j * np.angle(nearest))
    slopes = np.array(
        [
            ((programs.nudged(((index, 1),)).model.response(grid).ravel() - nearest) * phase).real
            for index in indices
        ]
    ).T
    rows, room = [], []
    for limits, side in zip(gain_limits(bench.filter, bench.model, grid), (-1, 1)):
        limited = np.isfinite(limits.ravel()) & (limits.ravel() > 0)
        limit = limits.ravel()[limited]
        rows.append(side * slopes[limited] / limit[:, None])
        room.append(side * (1 - np.abs(nearest[limited]) / limit))
    steps = _widest_margin(np.vstack(rows), np.concatenate(room))
    return replace(
        options, nudges=tuple(sorted((index, step) for index, step in zip(indices, steps) if step)) or None
    )


def _widest_margin(rows: Array, room: Array) -> list[int]:
    """Whole steps n that make the least of `room − rows·n` as large as it can be."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    # Only what the steps can bring near the worst place matters, and the solver likes numbers near 1.
    reach = _MAX_STEPS * np.abs(rows).sum(axis=1)
    relevant = room - reach <= (room + reach).min()
    unit = abs(room.min()) or 1.0
    count = rows.shape[1]
    limits = np.append(np.full(count, _MAX_STEPS), np.inf)
    result = milp(
        np.append(np.zeros(count), -1),
        constraints=LinearConstraint(
            np.pad(rows[relevant] / unit, ((0, 0), (0, 1)), constant_values=1), ub=room[relevant] / unit
        ),
        integrality=np.append(np.ones(count), 0),
        bounds=Bounds(-limits, limits),
        options={"node_limit": _MAX_SOLVER_NODES, "mip_rel_gap": 0.5},
    )
    return [0] * count if result.x is None else np.round(result.x[:-1]).astype(int).tolist()
