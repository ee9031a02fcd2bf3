"""Proved bounds on every signal of a program, for any input in range, with its rounding errors included."""

import math
from dataclasses import dataclass

import numpy as np

from ssconv.arithmetic.computation import Computation, sample_word
from ssconv.arithmetic.gains import PeakGains, geometric_series, peak_gains, rounding_weights
from ssconv.core.forms import Array
from ssconv.core.options import Implementation


@dataclass(frozen=True, eq=False)
class Bounds:
    """They hold from rest, for as long as nothing overflows. Rows follow `graph.signals`."""

    signal: Array  # what the input can cause
    rounding: Array  # what rounding can add to that
    node_errors: Array  # the most that one step can add at each node
    gains: PeakGains

    @property
    def peaks(self) -> Array:
        return self.signal + self.rounding


def largest_input(options: Implementation) -> float:
    """The headroom's limit, after it has been rounded to a word."""
    if not options.fixed_point:
        return min(1.0, options.input_limit * (1 + 2.0**-23))
    step = sample_word(options).step
    return math.floor(options.input_limit / step + 0.5) * step


def bounds_of(computation: Computation) -> Bounds | None:
    gains = peak_gains(computation.graph)
    if gains is None:
        return None
    signal = gains.from_inputs.sum(axis=1) * largest_input(computation.options)
    if computation.is_fixed:
        rounding = str(computation.options.rounding)
        errors = np.array([plan.rounding_error(rounding) * plan.word.step for plan in computation.sums])
    else:
        errors = _float_errors(computation, gains, signal)
    return None if errors is None else Bounds(signal, gains.from_nodes @ errors, errors, gains)


def _float_errors(computation: Computation, gains: PeakGains, signal: Array) -> "Array | None":
    """A float's error grows with the signal, its earlier errors included, so the bound is a fixed point."""
    graph, stored = computation.graph, np.finfo(computation.node_type)
    nodes = slice(len(graph.signals) - len(graph.nodes), None)
    weights = rounding_weights(graph) * float(np.finfo(computation.sum_type).eps) / 2
    if computation.node_type != computation.sum_type:
        weights += np.eye(len(weights)) * float(stored.eps) * 0.501
    underflow = np.array([len(node.terms) + 1 for node in graph.nodes]) * float(stored.smallest_subnormal)
    spread = geometric_series(weights[nodes] @ gains.from_nodes)
    return None if spread is None else 1.000001 * spread @ (weights[nodes] @ signal + underflow)
