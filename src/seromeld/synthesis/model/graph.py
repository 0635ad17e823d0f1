"""Arithmetic on unknowns, recorded as a graph in which equal subexpressions are one node."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce

from seromeld.synthesis.model import tape
from seromeld.synthesis.model.intervals import ANYTHING, Range, overlap, result_range


@dataclass(eq=False, repr=False, slots=True)
class Node:
    graph: Graph
    code: int
    operands: tuple[Node, ...]
    range: Range
    inputs: int
    """Bit i is set if the node depends on input i."""
    index: int = field(init=False)
    """Later than those of its operands."""

    def __post_init__(self) -> None:
        self.index = self.graph.size
        self.graph.size += 1

    @property
    def constant(self) -> float | None:
        return self.range[0] if self.code == tape.CONSTANT else None

    @property
    def input(self) -> int | None:
        """Which input this is, if it is one."""
        return self.inputs.bit_length() - 1 if self.code == tape.INPUT else None

    def __add__(self, other: Operand) -> Node:
        return self.graph.apply(tape.ADD, self, other)

    def __sub__(self, other: Operand) -> Node:
        return self.graph.apply(tape.SUBTRACT, self, other)

    def __rsub__(self, other: float) -> Node:
        return self.graph.apply(tape.SUBTRACT, other, self)

    def __mul__(self, other: Operand) -> Node:
        return self.graph.apply(tape.MULTIPLY, self, other)

    def __truediv__(self, other: Operand) -> Node:
        return self.graph.apply(tape.DIVIDE, self, other)

    def __neg__(self) -> Node:
        return 0 - self

    __radd__, __rmul__ = __add__, __mul__

    def at_least(self, other: Operand) -> Node:
        return self.graph.apply(tape.MAXIMUM, self, other)

    def at_most(self, other: Operand) -> Node:
        return self.graph.apply(tape.MINIMUM, self, other)

    def log(self) -> Node:
        return self.graph.apply(tape.LOG, self)

    def exp(self) -> Node:
        return self.graph.apply(tape.EXP, self)

    def sqrt(self) -> Node:
        return self.graph.apply(tape.SQRT, self)

    def expit(self) -> Node:
        return self.graph.apply(tape.EXPIT, self)

    def logit(self) -> Node:
        return self.operands[0] if self.code == tape.EXPIT else self.log() - (1 - self).log()

    def log_expit(self) -> Node:
        return self.graph.apply(tape.LOG_EXPIT, self, self.expit())

    def log_gamma(self) -> Node:
        return self.graph.apply(tape.LOG_GAMMA, self)

    def known_within(self, span: Range) -> Node:
        """Record a range that holds by construction, though arithmetic cannot show it."""
        if self.constant is None:
            self.range = overlap(self.range, span)
        return self


Operand = Node | float


class Graph:
    def __init__(self) -> None:
        self.size = 0
        self.inputs: list[Node] = []
        self.tables: list[tape.Array] = []
        self._constants: dict[float, Node] = {}
        self._known: dict[tuple[int, tuple[Node, ...]], Node] = {}

    def input(self, span: Range = ANYTHING) -> Node:
        self.inputs.append(Node(self, tape.INPUT, (), span, 1 << len(self.inputs)))
        return self.inputs[-1]

    def node(self, value: Operand) -> Node:
        if isinstance(value, Node):
            return value
        if value not in self._constants:
            self._constants[value] = Node(self, tape.CONSTANT, (), (float(value),) * 2, 0)
        return self._constants[value]

    def apply(self, code: int, *arguments: Operand) -> Node:
        operands = tuple(map(self.node, arguments))
        key = code, operands
        if key not in self._known:
            left, right = operands[0], operands[-1]
            self._known[key] = self._simpler(code, left, right) or Node(
                self, code, operands, result_range(code, left.range, right.range),
                left.inputs | right.inputs,
            )  # fmt: skip
        return self._known[key]

    def total(self, terms: Iterable[Node]) -> Node:
        """Summed in pairs, which keeps the graph shallow."""
        level = list(terms) or [self.node(0)]
        while len(level) > 1:
            level = [reduce(Node.__add__, level[at : at + 2]) for at in range(0, len(level), 2)]
        return level[0]

    def look_up(self, table: tape.Array, value: Node) -> Node:
        offset = sum(map(len, self.tables))
        self.tables.append(table)
        return self.apply(tape.TABLE, value, offset)

    def know_log(self, node: Node, log: Node) -> None:
        """Offer a cheaper or more exact way to the logarithm of `node`."""
        self._known.setdefault((tape.LOG, (node,)), log)

    def copy(self, source: Node, copies: dict[Node, Node]) -> Node:
        """A node of another graph in this one. `copies` must map its inputs, and is extended."""
        for node in reachable([source], known=copies):
            copies[node] = (
                self.apply(node.code, *(copies[operand] for operand in node.operands))
                if node.operands
                else self.node(node.range[0])
            )
        return copies[source]

    def _simpler(self, code: int, left: Node, right: Node) -> Node | None:
        if left.constant is not None and right.constant is not None and code != tape.TABLE:
            return self.node(tape.operate(code, left.constant, right.constant)[0])
        if code in (tape.MINIMUM, tape.MAXIMUM):
            for small, large in ((left, right), (right, left)):
                if small is large or small.range[1] <= large.range[0]:
                    return small if code == tape.MINIMUM else large
        neutral = 0 if code in (tape.ADD, tape.SUBTRACT) else 1
        if code in (tape.ADD, tape.MULTIPLY) and left.constant == neutral:
            return right
        if tape.ADD <= code <= tape.DIVIDE and right.constant == neutral:
            return left
        if code == tape.MULTIPLY and 0 in (left.constant, right.constant):
            return self.node(0)
        return self._simpler_log(left) if code == tape.LOG else None

    def _simpler_log(self, node: Node) -> Node | None:
        if not node.operands:
            return None
        left, right = node.operands[0], node.operands[-1]
        if node.code == tape.EXP:
            return left
        if node.code == tape.EXPIT:
            return left.log_expit()
        if node.code == tape.SUBTRACT and left.constant == 1 and right.code == tape.EXPIT:
            return right.operands[0].log_expit() - right.operands[0]
        if node.code in (tape.MULTIPLY, tape.DIVIDE) and all(map(self._log_is_free, node.operands)):
            return left.log() + right.log() * (1 if node.code == tape.MULTIPLY else -1)
        return None

    def _log_is_free(self, node: Node) -> bool:
        at_hand = node.code in (tape.CONSTANT, tape.EXP) or (tape.LOG, (node,)) in self._known
        return at_hand and node.range[0] >= 0


def reachable(roots: Iterable[Node], known: Container[Node] = ()) -> list[Node]:
    """These nodes and all that they depend on, operands first, stopping at those `known`."""
    found: set[Node] = set()
    pending = list(roots)
    while pending:
        node = pending.pop()
        if node not in found and node not in known:
            found.add(node)
            pending.extend(node.operands)
    return sorted(found, key=lambda node: node.index)


def inputs_of(nodes: Sequence[Node]) -> Iterator[int]:
    """The positions of the inputs that any of these nodes depends on."""
    mask = reduce(int.__or__, (node.inputs for node in nodes), 0)
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1
