"""Where the nearest words miss the mask, their neighbours may meet it."""

import math
from collections.abc import Callable
from dataclasses import replace

from ssconv.arithmetic.program import Program
from ssconv.arithmetic.realise import neighbouring_programs
from ssconv.audit.bench import Bench
from ssconv.core.mask import check_mask, passband_deviation
from ssconv.core.options import Implementation

_MAX_TRIES = 120


def response_shortfall(bench: Bench, program: Program) -> float:
    """By how many dB the response misses the mask or the deviation gate. Zero or less passes."""
    mask, limit = check_mask(bench.filter, program.model), bench.filter.require.max_deviation_db
    shortfall = 0.0 if mask is None or mask.met else -(mask.margin_db + mask.tolerance_db)
    if limit is not None:
        shortfall = max(shortfall, passband_deviation(bench.filter, bench.model, program.model) - limit)
    return shortfall


def nudged(bench: Bench, options: Implementation, progress: Callable[[str], None]) -> Implementation:
    """Move one coefficient at a time by one word, and keep each move that brings the response nearer."""
    programs = neighbouring_programs(bench.form, options)
    nudges: dict[int, int] = {}
    least, tries, improved = response_shortfall(bench, programs.nearest), 0, True
    while improved:
        improved = False
        for index, move in [(index, move) for index in programs.rounded_coefficients for move in (1, -1)]:
            if least <= 0 or tries == _MAX_TRIES:
                break
            tries += 1
            progress(f"neighbouring words of {options.structure}")
            trial = nudges | {index: nudges.get(index, 0) + move}
            program = programs.nudged(tuple(trial.items()))
            shortfall = response_shortfall(bench, program) if program.stability.stable else math.inf
            if shortfall < least - 1e-6:
                nudges, least, improved = trial, shortfall, True
    return replace(options, nudges=tuple(sorted(item for item in nudges.items() if item[1])) or None)
