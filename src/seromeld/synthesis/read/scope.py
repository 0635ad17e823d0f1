"""What the names, tags and selectors of a model stand for, and its expressions as graph nodes."""

from __future__ import annotations

import ast
import math
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import pairwise
from typing import Any

from seromeld.formats import limits
from seromeld.messages import listed, quote
from seromeld.problems import InputError, Place, suggest
from seromeld.synthesis.messages import expressions
from seromeld.synthesis.model import tape
from seromeld.synthesis.model.graph import Graph, Node
from seromeld.synthesis.model.groups import EVERYONE, QUANTITIES, GroupCell, RiskGroups, quantity
from seromeld.synthesis.read.syntax import chain, normalised, not_understood, parse

_OPERATORS = {
    ast.Add: tape.ADD, ast.Sub: tape.SUBTRACT, ast.Mult: tape.MULTIPLY, ast.Div: tape.DIVIDE,
    ast.Pow: tape.POWER,
}  # fmt: skip
_SET_OPERATORS = {ast.BitAnd: operator.and_, ast.BitOr: operator.or_}
_OF_ONE: dict[str, Callable[[Node], Node]] = {
    "log": Node.log, "exp": Node.exp, "logit": Node.logit, "expit": Node.expit, "sqrt": Node.sqrt
}  # fmt: skip
_OF_SEVERAL = {"min": Node.at_most, "max": Node.at_least}


@dataclass
class Scope:
    graph: Graph = field(default_factory=Graph)
    names: dict[str, Node | None] = field(default_factory=dict)
    """None for a name whose own definition is faulty, and already reported."""
    groups: RiskGroups | None = None

    def at(self, place: Place, bindings: Mapping[str, str] | None = None) -> ExpressionReader:
        return ExpressionReader(self, place, bindings or {})


@dataclass(frozen=True)
class ExpressionReader:
    """Expressions read at one place, with the values that a `for` gives its variables there."""

    scope: Scope
    place: Place
    bindings: Mapping[str, str]
    only: GroupCell | None = None
    """Within each(...), the cell whose turn it is."""

    def parse(self, text: str) -> ast.expr:
        return parse(text, self.place)

    def expression(self, text: str) -> Node:
        return self.node(self.parse(text))

    def shown(self, text: str) -> str:
        """The text with its `for` values, for a message."""
        values = [f"{name} = {value}" for name, value in self.bindings.items()]
        return expressions.FOR_VALUES(text=text, values=values) if values else text

    def node(self, tree: ast.expr) -> Node:
        first, steps = chain(tree)
        node = self._checked(self._operand(first))
        for sign, operand in steps:
            if type(sign) not in _OPERATORS:
                raise self._not_understood(ast.BinOp(ast.Name("…"), sign, operand))
            code = _OPERATORS[type(sign)]
            right = self.node(operand)
            if code == tape.DIVIDE and right.constant == 0:
                raise expressions.DIVIDES_BY_ZERO.error(self.place)
            node = self._checked(self.scope.graph.apply(code, node, right))
        return node

    def _checked(self, node: Node) -> Node:
        if node.constant is not None and not math.isfinite(node.constant):
            raise expressions.NOT_FINITE.error(self.place)
        if self.scope.graph.size > limits.MODEL_OPERATIONS:
            raise expressions.TOO_MANY_OPERATIONS.error(
                Place(self.place.file), limit=limits.MODEL_OPERATIONS
            )
        return node

    def _not_understood(self, tree: ast.expr) -> InputError:
        try:
            return not_understood(ast.unparse(tree), self.place)
        except (RecursionError, ValueError):
            return not_understood("…", self.place)

    def _operand(self, tree: ast.expr) -> Node:
        match tree:
            case ast.Constant(int() | float() as value):
                return self.scope.graph.node(float(value) if value < 1e308 else math.inf)
            case ast.Name(name) if name in self.bindings:
                return replace(self, bindings={}).expression(self.bindings[name])
            case ast.Name(name):
                return self._named(name)
            case ast.UnaryOp(ast.USub(), operand):
                return -self.node(operand)
            case ast.UnaryOp(ast.UAdd(), operand):
                return self.node(operand)
            case ast.Subscript(ast.Name(name), selector) if name in QUANTITIES:
                return quantity(name, [self.only] if self.only else self.cells(selector))
            case ast.Subscript(ast.Name(name), ast.Name(suffix)):
                return self._named(f"{name}_{self.bindings.get(suffix, suffix)}", stem=name)
            case ast.Subscript(ast.Name(name)):
                return self._named(f"{name}[…]", stem=name)
            case ast.Call(ast.Name(name), arguments, []):
                return self._call(name, arguments)
        raise self._not_understood(tree)

    def _named(self, name: str, stem: str | None = None) -> Node:
        names, groups = self.scope.names, self.scope.groups
        if name in names:
            if node := names[name]:
                return node
            raise InputError
        if groups and name in QUANTITIES:
            return quantity(name, [self.only] if self.only else groups.cells)
        if stem and (hint := suggest(stem, QUANTITIES)) and not suggest(name, names):
            raise expressions.QUANTITY_UNKNOWN.error(
                self.place, name=stem, hint=hint, known=QUANTITIES
            )
        if groups and name in groups.tags:
            raise expressions.NAME_IS_A_TAG.error(self.place, name=name)
        raise expressions.NAME_UNKNOWN.error(self.place, name=name, hint=suggest(name, names))

    def _call(self, name: str, arguments: list[ast.expr]) -> Node:
        if name == "each":
            raise expressions.EACH_WITHIN_A_SIDE.error(self.place)
        known = [*_OF_ONE, *_OF_SEVERAL]
        if name not in known:
            raise expressions.FUNCTION_UNKNOWN.error(
                self.place, name=name, hint=suggest(name, known), known=known
            )
        if name in _OF_SEVERAL and arguments:
            nodes = [node for argument in arguments for node in self.each(argument)]
            if len(nodes) > 1 or _is_each(arguments[0]):
                return reduce(_OF_SEVERAL[name], nodes)
        elif len(arguments) == 1:
            return _OF_ONE[name](self.node(arguments[0]))
        kind = expressions.TAKES_ONE if name in _OF_ONE else expressions.TAKES_SEVERAL
        raise kind.error(self.place, name=name)

    def each(self, tree: ast.expr) -> list[Node]:
        """A node for every cell if the tree is each(...), and otherwise its one node."""
        if not _is_each(tree):
            return [self.node(tree)]
        arguments: Any = getattr(tree, "args", [])
        selections = {
            tuple(self.cells(part.slice))
            for part in ast.walk(tree)
            if isinstance(part, ast.Subscript) and getattr(part.value, "id", "") in QUANTITIES
        }
        if len(arguments) != 1 or len(selections) != 1:
            raise expressions.EACH_OF_DIFFERENT_CELLS.error(self.place)
        return [replace(self, only=cell).node(arguments[0]) for cell in selections.pop()]

    def orderings(self, text: str) -> Iterator[tuple[Node, Node]]:
        """The pairs (smaller, larger) that a rule states."""
        tree = self.parse(text)
        signs = tree.ops if isinstance(tree, ast.Compare) else []
        orders = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)
        if not isinstance(tree, ast.Compare) or not all(isinstance(s, orders) for s in signs):
            raise expressions.NOT_AN_ORDERING.error(self.place, text=text)
        for sign, sides in zip(signs, pairwise([tree.left, *tree.comparators]), strict=True):
            if all(map(_is_each, sides)):
                raise expressions.EACH_ON_BOTH_SIDES.error(self.place, text=text)
            smaller, larger = sides if isinstance(sign, ast.Lt | ast.LtE) else sides[::-1]
            yield from ((low, high) for low in self.each(smaller) for high in self.each(larger))

    def cells(self, selector: ast.expr) -> list[GroupCell]:
        groups = self.scope.groups
        if groups is None:
            raise expressions.NO_GROUPS.error(self.place)
        if chosen := self._selected(selector, groups):
            return [groups.cells[at] for at in sorted(chosen)]
        tags = dict.fromkeys(part.id for part in ast.walk(selector) if isinstance(part, ast.Name))
        raise expressions.SELECTION_EMPTY.error(
            self.place, tags=self.shown(listed(map(quote, tags)))
        )

    def _selected(self, tree: ast.expr, groups: RiskGroups) -> frozenset[int]:
        first, steps = chain(tree)
        match first:
            case ast.Name(name):
                chosen = self._tagged(self.bindings.get(name, name), groups)
            case ast.Constant(str() | int() as tag) if isinstance(tag, str) or tag < 1e18:
                chosen = self._tagged(str(tag), groups)
            case ast.UnaryOp(ast.Invert(), operand):
                chosen = frozenset(range(len(groups.cells))) - self._selected(operand, groups)
            case _:
                raise expressions.SELECTOR_INVALID.error(self.place)
        for sign, operand in steps:
            if type(sign) not in _SET_OPERATORS:
                raise expressions.SELECTOR_INVALID.error(self.place)
            chosen = _SET_OPERATORS[type(sign)](chosen, self._selected(operand, groups))
        return chosen

    def _tagged(self, tag: str, groups: RiskGroups) -> frozenset[int]:
        tag = normalised(tag)
        if tag in groups.tags:
            return groups.tags[tag]
        if tag == EVERYONE:
            return frozenset(range(len(groups.cells)))
        if tag in self.bindings.values() and set(tag) & set("&|~"):
            return replace(self, bindings={})._selected(self.parse(tag), groups)
        raise expressions.TAG_UNKNOWN.error(self.place, tag=tag, hint=suggest(tag, groups.tags))


def _is_each(tree: ast.expr) -> bool:
    return isinstance(tree, ast.Call) and getattr(tree.func, "id", "") == "each"
