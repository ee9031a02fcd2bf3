"""How noisy is it? The SNR that the white-noise model predicts for the standard input."""

import math
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ssconv.arithmetic.computation import sample_word
from ssconv.arithmetic.energies import energies
from ssconv.arithmetic.program import Program
from ssconv.arithmetic.words import FixedSum
from ssconv.audit.bench import Bench, standard_amplitude
from ssconv.audit.measure import ratio_db
from ssconv.core.forms import Array
from ssconv.core.graph import Graph, Node, Term
from ssconv.core.response import grid_of

# A rounding error is white once what is rounded off moves by about this many steps a sample.
_LIVELY = 0.3
# The mean of (ulp²/12) / (eps·x)² when log x is uniform: (3/8)/ln 2, over 12.
_FLOAT_VARIANCE = 0.375 / math.log(2) / 12


@dataclass(frozen=True)
class NoisePrediction:
    snr_db: float  # NaN where the model does not apply
    coefficient_snr_db: float  # with no other error
    roundoff_snr_db: float
    worst_nodes: list[tuple[str, float]]  # with their shares of the round-off
    dead_band: list[str]
    withheld: str | None = None  # why there is no prediction


@dataclass(frozen=True)
class _Rounding:
    node: str
    variance: float
    mean: float
    motion: float  # the RMS change, in steps a sample, of what it rounds off


@dataclass(frozen=True)
class _Roundoff:
    power: float
    by_node: dict[str, float]
    dead_band: list[str]


_reference_roundoff: WeakKeyDictionary[Program, float] = WeakKeyDictionary()


def predict_noise(program: Program, bench: Bench) -> NoisePrediction:
    if not program.stability.stable or not bench.reference.stability.stable:
        return NoisePrediction(math.nan, math.nan, math.nan, [], [], "the filter is not stable")
    variance = standard_amplitude(program.options) ** 2 / 3
    grid = _with_midpoints(grid_of(bench.reference.model, program.model))
    wanted = bench.reference.model.response(grid)
    signal, coefficient = (
        variance * _mean_square(response, grid)
        for response in (wanted, program.model.response(grid) - wanted)
    )
    roundoff = _roundoff(program, variance)
    noise = roundoff.power
    if (
        program.node_type == np.float64 and not program.is_fixed
    ):  # only then does the reference's own noise show
        if bench.reference not in _reference_roundoff:
            _reference_roundoff[bench.reference] = _roundoff(bench.reference, 1.0).power
        noise += variance * _reference_roundoff[bench.reference]
    ranked = sorted(roundoff.by_node.items(), key=lambda item: -item[1])[:3]
    worst = [(name, power / sum(roundoff.by_node.values())) for name, power in ranked if 0 < power < math.inf]
    prediction = NoisePrediction(
        ratio_db(signal, coefficient + noise),
        ratio_db(signal, coefficient),
        ratio_db(signal, noise),
        worst,
        roundoff.dead_band,
    )
    if program.is_fixed and program.options.rounding == "zero":
        reason = "rounding toward zero follows the signal, so it is no white noise"
    elif roundoff.dead_band:
        reason = "the signal moves by less than a step a sample"
    elif not prediction.roundoff_snr_db > 12:
        reason = "the noise is about as large as the signal"
    else:
        return prediction
    return replace(prediction, snr_db=math.nan, roundoff_snr_db=math.nan, withheld=reason)


def ceiling_db(bench: Bench, program: Program) -> float:
    """The SNR if nothing were rounded but the output."""
    if not program.options.fixed_point:
        return ratio_db(1, _FLOAT_VARIANCE * float(np.finfo(program.node_type).eps) ** 2)
    grid = _with_midpoints(grid_of(bench.model))
    signal = standard_amplitude(program.options) ** 2 / 3 * _mean_square(bench.model.response(grid), grid)
    return ratio_db(signal, bench.model.outputs * sample_word(program.options).step ** 2 / 12)


def _with_midpoints(grid: Array) -> Array:
    return np.interp(np.arange(2 * len(grid) - 1) / 2, np.arange(len(grid)), grid)


def _mean_square(response: Array, grid: Array) -> float:
    """By Simpson's rule."""
    with np.errstate(over="ignore"):
        power = np.sum(np.abs(response) ** 2, axis=(1, 2))
    return float((power[:-1:2] + 4 * power[1::2] + power[2::2]) @ np.diff(grid[::2]) / (6 * math.pi))


def _roundoff(program: Program, input_variance: float) -> _Roundoff:
    roundings = (_fixed_roundings if program.is_fixed else _float_roundings)(program, input_variance)
    names = list(dict.fromkeys(rounding.node for rounding in roundings))
    if not names:
        return _Roundoff(0.0, {}, [])
    squares, sums = energies(program.graph, names, program.graph.outputs)
    column = {name: index for index, name in enumerate(names)}
    by_node, doubts, offset = dict.fromkeys(names, 0.0), dict.fromkeys(names, 0.0), np.zeros(len(sums))
    with np.errstate(all="ignore"):
        for rounding in roundings:
            gain, dc_gain = squares[:, column[rounding.node]].sum(), sums[:, column[rounding.node]]
            by_node[rounding.node] += float(rounding.variance * gain + np.sum((rounding.mean * dc_gain) ** 2))
            offset += rounding.mean * dc_gain
            # A sluggish error piles up at low frequencies, where it can weigh that much more, or vanish.
            if rounding.motion < _LIVELY:
                doubts[rounding.node] += (
                    rounding.variance * gain * min(_LIVELY / max(rounding.motion, 1e-9), 100)
                )
        power = float(
            sum(each.variance * squares[:, column[each.node]].sum() for each in roundings) + offset @ offset
        )
    sluggish = sorted((name for name in names if doubts[name]), key=lambda name: -doubts[name])
    return _Roundoff(power, by_node, sluggish if sum(doubts.values()) > 0.25 * power else [])


def _levels(
    graph: Graph, probes: list[Node], input_variance: float
) -> tuple[dict[str, float], dict[str, float]]:
    """The RMS value of some extra nodes, and of their change from one sample to the next."""
    changes = [
        Node(f"Δ{probe.name}", (Term(1.0, probe.name), Term(-1.0, f"{probe.name}'"))) for probe in probes
    ]
    delays = dict(graph.delays) | {f"{probe.name}'": probe.name for probe in probes}
    probed = replace(graph, delays=delays, nodes=(*graph.nodes, *probes, *changes))
    squares, _ = energies(probed, graph.inputs, [node.name for node in (*probes, *changes)])
    levels = np.sqrt(input_variance * squares.sum(axis=1)).tolist()
    names = [probe.name for probe in probes]
    return dict(zip(names, levels)), dict(zip(names, levels[len(names) :]))


def _fixed_roundings(program: Program, input_variance: float) -> list[_Rounding]:
    plans = [plan for plan in program.sums if plan.guard]

    def dropped_part(plan: FixedSum) -> Node:
        """In steps of the node. Whole multiples of a source's word leave nothing to round."""
        weights = [
            (math.ldexp(multiplier, shift - plan.guard), source)
            for multiplier, shift, source in plan.products
        ]
        return Node(
            f"#{plan.name}",
            tuple(
                Term((weight - round(weight)) / program.words[source].step, source)
                for weight, source in weights
            ),
        )

    _, motions = _levels(program.graph, [dropped_part(plan) for plan in plans], input_variance)
    roundings = []
    for plan in plans:
        grain, rounding = 2.0**-plan.guard, program.options.rounding
        mean = {"nearest": grain / 2, "floor": (grain - 1) / 2}.get(
            str(rounding), 0
        ) - plan.truncations * grain / 2
        variance = (1 + (2 if rounding == "even" else -1) * grain**2 + plan.truncations * grain**2) / 12
        roundings.append(
            _Rounding(
                plan.name, variance * plan.word.step**2, mean * plan.word.step, motions[f"#{plan.name}"]
            )
        )
    return roundings


def _float_roundings(program: Program, input_variance: float) -> list[_Rounding]:
    """Every product and partial sum is rounded in proportion to its own size."""
    probes = []
    for node in program.graph.nodes:
        for index, term in enumerate(node.terms):
            so_far = (Term(1.0, f"#{node.name}+{index - 1}"),) if index else ()
            probes += [Node(f"#{node.name}*{index}", (term,)), Node(f"#{node.name}+{index}", (*so_far, term))]
    levels, motions = _levels(program.graph, probes, input_variance)
    sum_eps, node_eps = (float(np.finfo(kind).eps) for kind in (program.sum_type, program.node_type))
    roundings = []

    def add(node: Node, probe: str, motion: float, eps: float, at_most: float = math.inf) -> None:
        variance = _FLOAT_VARIANCE * (eps * levels[probe]) ** 2
        if variance > 0:
            roundings.append(
                _Rounding(node.name, min(variance, at_most**2), 0.0, motion / math.sqrt(12 * variance))
            )

    for node in program.graph.nodes:
        for index, (value, _) in enumerate(node.terms):
            product, total, before = (
                f"#{node.name}*{index}",
                f"#{node.name}+{index}",
                f"#{node.name}+{index - 1}",
            )
            excess = abs(1 - 2 ** round(math.log2(abs(value))) / abs(value))
            if excess:
                add(node, product, excess * motions[product], sum_eps)
            if index:
                smaller = min(product, before, key=lambda name: levels[name])
                add(
                    node,
                    total,
                    motions[smaller],
                    sum_eps * _share_rounded(levels[total], levels[smaller]),
                    levels[smaller],
                )
        if node.terms and node_eps > sum_eps and [abs(value) for value, _ in node.terms] != [1]:
            add(node, total, motions[total], node_eps)
    return roundings


def _share_rounded(total: float, smaller: float) -> float:
    """A sum that cancels has room for all the bits of its operands, and rounds less than its size says."""
    return math.sqrt(max(0.0, 1 - 0.5 * (smaller / total) ** 2)) if total > 0 else 0.0
