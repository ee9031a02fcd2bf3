"""A response against its mask, and against the response that it should have had."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ssconv.core.filter import Band, Filter
from ssconv.core.forms import Array
from ssconv.core.model import Model
from ssconv.core.response import decibels, grid_of, maximum

PASSBAND_TOLERANCE_DB = 0.1
STOPBAND_TOLERANCE_DB = 1.0
_ROUNDING_DB = 1e-6  # so that a design which touches its own mask meets it at a tolerance of 0


@dataclass(frozen=True)
class MaskCheck:
    """The place where the response comes nearest to failing, tolerance included."""

    band: Band
    frequency: float
    margin_db: float  # negative where the response is outside the mask
    tolerance_db: float

    @property
    def met(self) -> bool:
        return self.margin_db + self.tolerance_db >= -_ROUNDING_DB


def check_mask(filter: Filter, model: Model) -> MaskCheck | None:
    """Hold every path of the model to the filter's mask, at the response's true extremes."""
    if not filter.mask:
        return None
    return min(_checks(filter, model), key=lambda check: check.margin_db + check.tolerance_db)


def _checks(filter: Filter, model: Model) -> Iterator[MaskCheck]:
    grid, unit = grid_of(model), filter.radians_per_unit
    for band in filter.mask:
        tolerance = filter.require.mask_tolerance_db
        if tolerance is None:
            tolerance = PASSBAND_TOLERANCE_DB if band.is_passband else STOPBAND_TOLERANCE_DB
        for limit, side in ((band.max_db, 1), (band.min_db, -1)):
            if limit is None:
                continue

            def outside(radians: Array, limit: float = limit, side: int = side) -> Array:
                return (side * (decibels(model.response(radians)) - limit)).max(axis=(1, 2))

            worst = maximum(outside, grid, band.start * unit, band.stop * unit)
            yield MaskCheck(band, worst.radians / unit, -worst.value, tolerance)


def passband_deviation(filter: Filter, designed: Model, built: Model) -> float:
    """The most that the gain moves, in dB: in the mask's passbands, or else within 3 dB of each path's peak."""
    grid, unit = grid_of(designed, built), filter.radians_per_unit
    bands = [(band.start * unit, band.stop * unit) for band in filter.mask if band.is_passband]
    floors = -np.inf if bands else decibels(designed.response(grid)).max(axis=0) - 3

    def moved(radians: Array) -> Array:
        wanted = decibels(designed.response(radians))
        difference = np.abs(decibels(built.response(radians)) - wanted)
        return np.where(wanted >= floors, difference, 0).max(axis=(1, 2))

    return max(maximum(moved, grid, start, stop).value for start, stop in bands or [(grid[0], grid[-1])])
