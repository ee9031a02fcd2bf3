"""Independent, like-shaped signals, found so that they can share a vector register."""

from collections.abc import Hashable

from ssconv.arithmetic.computation import Computation

Pack = tuple[str, ...]

_MAX_TERMS = 8  # longer sums gather from too many places to gain anything
_MAX_ROUNDS = 24  # a cascade splits a little in every round, and ends with no packs anyway


def single_packs(computation: Computation) -> list[Pack]:
    return [(name,) for name in computation.graph.signals]


def like_shaped_packs(computation: Computation) -> list[Pack]:
    """The coarsest grouping in which, term by term, all the signals of a pack read from one pack.

    Members then lie equally deep in the graph, so none can depend on another within a step. The packs
    come in an order in which they can be computed.
    """
    graph = computation.graph
    sources = dict(graph.sources)
    if computation.is_fixed:  # its plans may have merged some terms
        sources |= {plan.name: [product.source for product in plan.products] for plan in computation.sums}
    kinds: dict[str, Hashable] = {name: name for name in graph.inputs} | dict.fromkeys(graph.delays, 0)
    for node in graph.nodes:
        short = len(node.terms) <= _MAX_TERMS
        kinds[node.name] = (node.name in graph.loop_index,) if short else node.name
    count = 0
    for _ in range(_MAX_ROUNDS):
        packs: dict[Hashable, list[str]] = {}
        for name in graph.signals:
            packs.setdefault((kinds[name], *(kinds[source] for source in sources[name])), []).append(name)
        if len(packs) == count:
            return [tuple(pack) for pack in packs.values()]
        count = len(packs)
        kinds = {name: index for index, pack in enumerate(packs.values()) for name in pack}
    return single_packs(computation)
