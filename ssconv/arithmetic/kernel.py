"""A computation as one LLVM loop over the samples, with the interpreter's bits.

States and overflow counts live in registers, one pack to a vector.
"""

from collections.abc import Sequence

import numpy as np

from ssconv.arithmetic.computation import Computation
from ssconv.arithmetic.jit import NativeFunction
from ssconv.arithmetic.llvm_text import Value, Writer, constant, padded
from ssconv.arithmetic.packs import Pack, like_shaped_packs, single_packs
from ssconv.arithmetic.words import WIDE_ACCUMULATOR, FixedSum, Product


def compile_kernel(computation: Computation, optimise: bool, count: bool = True) -> NativeFunction:
    """A function of (samples, inputs, outputs, state, overflow counts). Without `count`, those stay."""
    wide = computation.is_fixed and any(plan.accumulator == WIDE_ACCUMULATOR for plan in computation.sums)
    packs = like_shaped_packs(computation) if optimise and not wide else single_packs(computation)
    element = ("i128" if wide else "i64") if computation.is_fixed else _element(computation.sum_type)
    return NativeFunction(_Loop(computation, packs, element).text(count), pointers=4, optimise=optimise)


def _element(kind: type) -> str:
    name = np.dtype(kind).name
    return {"float32": "float", "float64": "double"}.get(name) or name.replace("int", "i")


class _Loop(Writer):
    def __init__(self, computation: Computation, packs: list[Pack], element: str) -> None:
        super().__init__()
        self.computation, self.graph, self.packs, self.element = (
            computation,
            computation.graph,
            packs,
            element,
        )
        self.place = {name: (pack, lane) for pack in packs for lane, name in enumerate(pack)}
        self.node_index = {node.name: index for index, node in enumerate(self.graph.nodes)}
        self.values: dict[Pack, Value] = {}

    def text(self, count_overflows: bool) -> str:
        graph, stored = self.graph, _element(self.computation.state_type)
        input_type, output_type = (
            _element(self.computation.sample_type(names[0])) for names in (graph.inputs, graph.outputs)
        )
        delay_index = {name: index for index, name in enumerate(graph.delays)}
        delay_packs = [pack for pack in self.packs if pack[0] in graph.delays]
        initial = {
            pack: self.cast(
                self.gather([self.load("%state", delay_index[name], stored) for name in padded(pack)]),
                self.element,
            )
            for pack in delay_packs
        }
        entry_length = len(self.lines)

        self.values = {
            pack: value._replace(text=f"%delay{index}") for index, (pack, value) in enumerate(initial.items())
        }
        self._read_inputs(input_type)
        overflows = self._compute_nodes()
        first = self.apply("mul", Value("%sample", "i64"), [len(graph.outputs)])
        for offset, name in enumerate(graph.outputs):
            self.store(
                self.cast(self._read([name]), output_type), "%out", self.apply("add", first, [offset]).text
            )
        final = {pack: self._read([graph.delays[name] for name in padded(pack)]) for pack in delay_packs}
        carried = [(self.values[pack], initial[pack], final[pack]) for pack in delay_packs]
        counts = {}
        for index, (pack, flags) in enumerate(overflows.items() if count_overflows else ()):
            count = Value(f"%count{index}", "i64", flags.lanes)
            counts[pack] = self.apply("add", count, self.cast(flags, "i64"))
            carried.append((count, constant([0] * flags.lanes, "i64"), counts[pack]))
        self.lines += ["  %next = add i64 %sample, 1", "  %done = icmp eq i64 %next, %samples"]
        self.lines += ["  br i1 %done, label %exit, label %loop", "exit:"]

        for pack, value in final.items():
            for lane, name in enumerate(pack):
                self.store(self.cast(self.pick(value, [lane]), stored), "%state", delay_index[name])
        for pack, value in counts.items():
            for lane, name in enumerate(pack):
                before = self.load("%overflows", self.node_index[name], "i64")
                self.store(
                    self.apply("add", before, self.pick(value, [lane])), "%overflows", self.node_index[name]
                )
        return "\n".join([
            f"define void @run(i64 %samples, {input_type}* noalias %in, {output_type}* noalias %out,",
            f"                 {stored}* noalias %state, i64* noalias %overflows) nounwind {{",
            "entry:", *self.lines[:entry_length], "  br label %loop",
            "loop:", "  %sample = phi i64 [0, %entry], [%next, %loop]",
            *(f"  {now.text} = phi {now.type} [{start.text}, %entry], [{end.text}, %loop]"
              for now, start, end in carried),
            *self.lines[entry_length:], "  ret void", "}",
        ])  # fmt: skip

    def _read(self, names: Sequence[str]) -> Value:
        pack = self.place[names[0]][0]
        # Padding lanes repeat the last one, so a whole pack in order needs no shuffle.
        whole = list(names) == padded(pack)
        return (
            self.values[pack]
            if whole
            else self.pick(self.values[pack], [self.place[name][1] for name in names])
        )

    def _read_inputs(self, stored: str) -> None:
        first = self.apply("mul", Value("%sample", "i64"), [len(self.graph.inputs)])
        for offset, name in enumerate(self.graph.inputs):
            value = self.cast(self.load("%in", self.apply("add", first, [offset]).text, stored), self.element)
            word = self.computation.words.get(name)
            if word and word.bits < word.container:
                value = self.clamp(value, [word.lowest], [word.highest])
            self.values[name,] = value

    def _compute_nodes(self) -> dict[Pack, Value]:
        """Fill in the value of every pack of nodes, and return where they overflowed."""
        overflows = {}
        for pack in self.packs:
            if pack[0] not in self.node_index:
                continue
            indices = [self.node_index[name] for name in padded(pack)]
            if not self.computation.is_fixed:
                self.values[pack] = self._float_sum(indices)
                continue
            plans = [self.computation.sums[index] for index in indices]
            value = self.values[pack] = self._rounded_sum(plans)
            if any(plan.can_overflow for plan in plans):
                self.values[pack] = self._fitted(value, plans)
                overflows[pack] = self.apply("icmp ne", value, self.values[pack])
        return overflows

    def _float_sum(self, indices: list[int]) -> Value:
        total = None
        for column in zip(*(self.graph.nodes[index].terms for index in indices)):
            coefficients, sources = zip(*column)
            product = self.apply_unless(1, "fmul", self._read(sources), coefficients)
            total = product if total is None else self.apply("fadd", total, product)
        total = total or constant([0.0] * len(indices), self.element)
        return self.cast(self.cast(total, _element(self.computation.node_type)), self.element)

    def _rounded_sum(self, plans: list[FixedSum]) -> Value:
        rounding, guards = self.computation.options.rounding, [plan.guard for plan in plans]
        halves = [(1 << guard) >> 1 for guard in guards]
        total = constant(halves if rounding == "nearest" else [0] * len(plans), self.element)
        if len(plans) == 1:
            products = self._products_by_pack(plans[0].products)
        else:
            products = [self._product(column) for column in zip(*(plan.products for plan in plans))]
        for product in products:
            total = self.apply("add", total, product)
        if rounding == "even":
            odd = self.apply("and", self.apply("ashr", total, guards), [min(guard, 1) for guard in guards])
            total = self.apply("add", self.apply("add", total, [max(half - 1, 0) for half in halves]), odd)
        elif rounding == "zero":
            sign = self.apply("ashr", total, [int(self.element[1:]) - 1] * len(plans))
            total = self.apply("add", total, self.apply("and", sign, [(1 << guard) - 1 for guard in guards]))
        return self.apply_unless(0, "ashr", total, guards)

    def _products_by_pack(self, products: Sequence[Product]) -> list[Value]:
        """Integer sums may be taken in any order, so a lone node multiplies whole packs at once."""
        rows: dict[tuple[Pack, int], dict[str, Product]] = {}
        for product in products:
            pack, repeat = self.place[product.source][0], 0
            while product.source in rows.setdefault((pack, repeat), {}):
                repeat += 1
            rows[pack, repeat][product.source] = product
        scalars: list[Value] = []
        vectors: dict[int, Value] = {}
        for (pack, _), row in rows.items():
            if len(row) == 1:
                scalars.append(self._product(list(row.values())))
                continue
            value = self._product([row.pop(name, Product(0, 0, name)) for name in padded(pack)], whole=pack)
            vectors[value.lanes] = (
                self.apply("add", vectors[value.lanes], value) if value.lanes in vectors else value
            )
        return scalars + [self.add_lanes(vector) for vector in vectors.values()]

    def _product(self, column: Sequence[Product], whole: Pack | None = None) -> Value:
        multipliers, shifts, sources = zip(*column)
        value = self.values[whole] if whole else self._read(sources)
        left = [max(shift, 0) for shift in shifts]
        folded = [multiplier << shift for multiplier, shift in zip(multipliers, left)]
        if (
            value.lanes == 1
            or all(multiplier == 1 for multiplier in multipliers)
            or max(map(abs, folded)) < 1 << 31
        ):
            multipliers, left = tuple(folded), [0]
        if (
            value.lanes > 1
            and all(self.computation.words[source].bits <= 32 for source in sources)
            and any(multiplier & (multiplier - 1) for multiplier in multipliers)
        ):
            # Says that the words are narrow, so that LLVM picks the quick 32 × 32 → 64 multiply.
            value = self.apply("ashr", self.apply("shl", value, [32] * value.lanes), [32] * value.lanes)
        value = self.apply_unless(0, "shl", self.apply_unless(1, "mul", value, multipliers), left)
        return self.apply_unless(0, "ashr", value, [max(-shift, 0) for shift in shifts])

    def _fitted(self, value: Value, plans: list[FixedSum]) -> Value:
        if self.computation.options.overflow == "wrap":
            spare = [int(self.element[1:]) - plan.word.bits for plan in plans]
            return self.apply("ashr", self.apply("shl", value, spare), spare)
        return self.clamp(value, [plan.word.lowest for plan in plans], [plan.word.highest for plan in plans])
