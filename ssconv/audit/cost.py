"""What does it cost? Operations a sample, and bits of memory."""

import math
from dataclasses import dataclass

import numpy as np

from ssconv.arithmetic.computation import sample_word
from ssconv.arithmetic.program import Program


@dataclass(frozen=True, order=True)
class Cost:
    """Ordered as `search` orders implementations of one word length."""

    multiplies: int
    state_bits: int
    adds: int
    coefficient_bits: int


def cost_of(program: Program) -> Cost:
    """±1 takes no multiply, and in fixed point neither does any other power of two."""
    graph, options = program.graph, program.options
    values = [abs(value) for node in graph.nodes for value, _ in node.terms]
    multipliers = [
        value for value in values if value != 1 and not (program.is_fixed and math.frexp(value)[0] == 0.5)
    ]
    float_bits = np.finfo(program.node_type).bits
    state_bits = sum(program.words[name].bits if program.is_fixed else float_bits for name in graph.delays)
    word_bits = sample_word(options).bits if options.fixed_point else int(str(options.precision)[1:])
    adds = sum(max(len(node.terms) - 1, 0) for node in graph.nodes)
    return Cost(
        len(multipliers),
        int(state_bits),
        adds,
        len(multipliers) * (64 if options.quantise == "states" else word_bits),
    )
