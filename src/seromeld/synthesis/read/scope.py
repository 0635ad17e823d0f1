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
from seromeld.problems import InputError, Place, refuse, suggest
from seromeld.synthesis.model import tape
from seromeld.synthesis.model.graph import Graph, Node
from seromeld.synthesis.model.groups import EVERYONE, QUANTITIES, Cell, Groups, quantity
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
    groups: Groups | None = None

    def at(self, place: Place, bindings: Mapping[str, str] | None = None) -> Reading:
        return Reading(self, place, bindings or {})


@dataclass(frozen=True)
class Reading:
    """Expressions read at one place, with the values that a `for` gives its variables there."""

    scope: Scope
    place: Place
    bindings: Mapping[str, str]
    only: Cell | None = None
    """Within each(...), the cell whose turn it is."""

    def fault(self, code: str, cause: str, remedy: str) -> InputError:
        return refuse(code, self.place, cause, remedy)

    def parse(self, text: str) -> ast.expr:
        return parse(text, self.place)

    def expression(self, text: str) -> Node:
        return self.node(self.parse(text))

    def constant(self, tree: ast.expr, what: str) -> float:
        value = self.node(tree).constant
        if value is None:
            raise self.fault("not-constant", f"{what} depends on a parameter.", "Write a number.")
        return value

    def shown(self, text: str) -> str:
        """The text with its `for` values, for a message."""
        values = listed(f"{name} = {value}" for name, value in self.bindings.items())
        return f"{text} (for {values})" if values else text

    def node(self, tree: ast.expr) -> Node:
        first, steps = chain(tree)
        node = self._checked(self._operand(first))
        for sign, operand in steps:
            if type(sign) not in _OPERATORS:
                raise self._not_understood(ast.BinOp(ast.Name("…"), sign, operand))
            code = _OPERATORS[type(sign)]
            right = self.node(operand)
            if code == tape.DIVIDE and right.constant == 0:
                raise self.fault("not-a-number", "This divides by zero.", "Correct the expression.")
            node = self._checked(self.scope.graph.apply(code, node, right))
        return node

    def _checked(self, node: Node) -> Node:
        if node.constant is not None and not math.isfinite(node.constant):
            cause = "Part of this is infinite or has no value, like log(0) or sqrt(-1)."
            raise self.fault("not-a-number", cause, "Correct the expression.")
        if self.scope.graph.size > limits.MODEL_OPERATIONS:
            cause = f"The model has more than the limit of {limits.MODEL_OPERATIONS:,} operations."
            raise refuse("model-too-large", Place(self.place.file), cause, "Split or simplify it.")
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
            cause = f"{quote(stem)} is not a quantity of groups."
            raise self.fault("name-unknown", cause, f"{hint}Choose from {listed(QUANTITIES)}.")
        remedy = f"{suggest(name, names)}Declare it under [parameters] or [define]."
        if groups and name in groups.tags:
            remedy = f"It is a tag: say which quantity, as in pi[{name}]."
        raise self.fault("name-unknown", f"{quote(name)} is not defined.", remedy)

    def _call(self, name: str, arguments: list[ast.expr]) -> Node:
        if name == "each":
            cause = "each(...) can only be one whole side of a rule."
            raise self.fault("each-misplaced", cause, "Write it as in each(pi[MSM]) >= 0.01.")
        known = [*_OF_ONE, *_OF_SEVERAL]
        if name not in known:
            remedy = f"{suggest(name, known)}The functions are {listed(known)}."
            raise self.fault("function-unknown", f"{quote(name)} is not a function.", remedy)
        if name in _OF_SEVERAL and arguments:
            nodes = [node for argument in arguments for node in self.each(argument)]
            if len(nodes) > 1 or _is_each(arguments[0]):
                return reduce(_OF_SEVERAL[name], nodes)
        elif len(arguments) == 1:
            return _OF_ONE[name](self.node(arguments[0]))
        wanted = "one argument" if name in _OF_ONE else "two or more arguments, or each(...)"
        raise self.fault("arguments-wrong", f"{name} takes {wanted}.", "Check its commas.")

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
            cause = "each(...) needs one expression, whose selectors all choose the same cells."
            raise self.fault("each-misplaced", cause, "Use `for` to pair different cells.")
        return [replace(self, only=cell).node(arguments[0]) for cell in selections.pop()]

    def orderings(self, text: str) -> Iterator[tuple[Node, Node]]:
        """The pairs (smaller, larger) that a rule states."""
        tree = self.parse(text)
        signs = tree.ops if isinstance(tree, ast.Compare) else []
        orders = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)
        if not isinstance(tree, ast.Compare) or not all(isinstance(s, orders) for s in signs):
            remedy = "Use >= or <=. Quantities that are equal should be one parameter."
            raise self.fault("rule-invalid", f"{quote(text)} is not an ordering.", remedy)
        for sign, sides in zip(signs, pairwise([tree.left, *tree.comparators]), strict=True):
            if all(map(_is_each, sides)):
                cause = f"{quote(text)} has each(...) on both sides."
                raise self.fault("each-misplaced", cause, "Use `for` to say which cells to pair.")
            smaller, larger = sides if isinstance(sign, ast.Lt | ast.LtE) else sides[::-1]
            yield from ((low, high) for low in self.each(smaller) for high in self.each(larger))

    def cells(self, selector: ast.expr) -> list[Cell]:
        groups = self.scope.groups
        if groups is None:
            cause = "This selects groups, but the model has none."
            raise self.fault("groups-missing", cause, "Add a [groups] section.")
        if chosen := self._selected(selector, groups):
            return [groups.cells[at] for at in sorted(chosen)]
        tags = dict.fromkeys(part.id for part in ast.walk(selector) if isinstance(part, ast.Name))
        cause = f"No group matches this combination of {self.shown(listed(map(quote, tags)))}."
        raise self.fault("selection-empty", cause, "& means both tags at once; | means either.")

    def _selected(self, tree: ast.expr, groups: Groups) -> frozenset[int]:
        first, steps = chain(tree)
        match first:
            case ast.Name(name):
                chosen = self._tagged(self.bindings.get(name, name), groups)
            case ast.Constant(str() | int() as tag) if isinstance(tag, str) or tag < 1e18:
                chosen = self._tagged(str(tag), groups)
            case ast.UnaryOp(ast.Invert(), operand):
                chosen = frozenset(range(len(groups.cells))) - self._selected(operand, groups)
            case _:
                raise self._bad_selector()
        for sign, operand in steps:
            if type(sign) not in _SET_OPERATORS:
                raise self._bad_selector()
            chosen = _SET_OPERATORS[type(sign)](chosen, self._selected(operand, groups))
        return chosen

    def _bad_selector(self) -> InputError:
        remedy = "Put a tag that holds other signs in quotation marks, as in pi['15-24' & F]."
        return self.fault("selector-invalid", "A selector joins tags with &, | and ~.", remedy)

    def _tagged(self, tag: str, groups: Groups) -> frozenset[int]:
        tag = normalised(tag)
        if tag in groups.tags:
            return groups.tags[tag]
        if tag == EVERYONE:
            return frozenset(range(len(groups.cells)))
        if tag in self.bindings.values() and set(tag) & set("&|~"):
            return replace(self, bindings={})._selected(self.parse(tag), groups)
        remedy = f"{suggest(tag, groups.tags)}Tags are the values in the table of groups."
        raise self.fault("tag-unknown", f"No group has the tag {quote(tag)}.", remedy)


def _is_each(tree: ast.expr) -> bool:
    return isinstance(tree, ast.Call) and getattr(tree.func, "id", "") == "each"
