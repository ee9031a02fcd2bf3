"""Just enough to write straight-line LLVM text in which a value is a scalar or a vector alike."""

import struct
from collections.abc import Sequence
from typing import Any, NamedTuple


class Value(NamedTuple):
    text: str
    element: str  # i1, i16 … i128, float or double
    lanes: int = 1

    @property
    def type(self) -> str:
        return self.element if self.lanes == 1 else f"<{self.lanes} x {self.element}>"

    def __str__(self) -> str:
        return f"{self.type} {self.text}"


def padded(items: Sequence[Any]) -> list[Any]:
    """The last item repeated, up to a number of lanes that registers have."""
    count = len(items)
    lanes = 1 << (count - 1).bit_length() if count <= 8 else -(-count // 8) * 8
    return [*items, *[items[-1]] * (lanes - count)]


def constant(numbers: Sequence[Any], element: str) -> Value:
    texts = [
        str(number) if element[0] == "i" else "0x" + struct.pack(">d", number).hex() for number in numbers
    ]
    if len(texts) == 1:
        return Value(texts[0], element)
    return Value("<" + ", ".join(f"{element} {text}" for text in texts) + ">", element, len(texts))


def _bits(element: str) -> int:
    return {"float": 32, "double": 64}.get(element) or int(element[1:])


class Writer:
    def __init__(self) -> None:
        self.lines: list[str] = []

    def emit(self, instruction: str, element: str, lanes: int = 1) -> Value:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"  {name} = {instruction}")
        return Value(name, element, lanes)

    def apply(self, operation: str, left: Value, right: Value | Sequence[Any]) -> Value:
        other = right if isinstance(right, Value) else constant(right, left.element)
        element = "i1" if operation.startswith("icmp") else left.element
        return self.emit(f"{operation} {left}, {other.text}", element, left.lanes)

    def apply_unless(self, neutral: int, operation: str, left: Value, right: Sequence[Any]) -> Value:
        return left if all(number == neutral for number in right) else self.apply(operation, left, right)

    def clamp(self, value: Value, lowest: Sequence[int], highest: Sequence[int]) -> Value:
        for comparison, limits in (("icmp slt", lowest), ("icmp sgt", highest)):
            limit = constant(limits, value.element)
            value = self.emit(
                f"select {self.apply(comparison, value, limit)}, {limit}, {value}", value.element, value.lanes
            )
        return value

    def cast(self, value: Value, element: str) -> Value:
        if element == value.element:
            return value
        narrow, widen = (
            ("trunc", "zext" if value.element == "i1" else "sext")
            if element[0] == "i"
            else ("fptrunc", "fpext")
        )
        operation = widen if _bits(element) > _bits(value.element) else narrow
        return self.emit(
            f"{operation} {value} to {Value('', element, value.lanes).type}", element, value.lanes
        )

    def pick(self, value: Value, lanes: Sequence[int]) -> Value:
        """These lanes of a value, as a new scalar or vector."""
        if list(lanes) == list(range(value.lanes)):
            return value
        if len(lanes) == 1:
            return self.emit(f"extractelement {value}, i32 {lanes[0]}", value.element)
        if value.lanes == 1:
            value = self.emit(f"insertelement <2 x {value.element}> undef, {value}, i32 0", value.element, 2)
        return self.emit(
            f"shufflevector {value}, {value.type} undef, {constant(lanes, 'i32')}", value.element, len(lanes)
        )

    def gather(self, scalars: Sequence[Value]) -> Value:
        if len(scalars) == 1:
            return scalars[0]
        vector = Value("undef", scalars[0].element, len(scalars))
        for lane, scalar in enumerate(scalars):
            vector = self.emit(f"insertelement {vector}, {scalar}, i32 {lane}", vector.element, vector.lanes)
        return vector

    def add_lanes(self, value: Value) -> Value:
        """The sum of an integer vector's lanes."""
        while value.lanes % 2 == 0:
            half = value.lanes // 2
            value = self.apply("add", self.pick(value, range(half)), self.pick(value, range(half, 2 * half)))
        total = self.pick(value, [0])
        for lane in range(1, value.lanes):
            total = self.apply("add", total, self.pick(value, [lane]))
        return total

    def load(self, base: str, index: object, element: str) -> Value:
        return self.emit(f"load {element}, {element}* {self._address(base, index, element)}", element)

    def store(self, value: Value, base: str, index: object) -> None:
        self.lines.append(f"  store {value}, {value.element}* {self._address(base, index, value.element)}")

    def _address(self, base: str, index: object, element: str) -> str:
        return self.emit(f"getelementptr {element}, {element}* {base}, i64 {index}", "").text
