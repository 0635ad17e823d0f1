"""A prior as written, such as "gamma(0.56, 3, upper=2)"."""

from __future__ import annotations

import ast
from dataclasses import replace

from seromeld.problems import suggest
from seromeld.synthesis.messages import declarations, expressions
from seromeld.synthesis.model.graph import Node
from seromeld.synthesis.model.intervals import ANYTHING, NOT_NEGATIVE, Range, overlap
from seromeld.synthesis.model.priors import (
    FAMILIES,
    POSITIVE_ARGUMENTS,
    SPECIAL_CASES,
    StatedPrior,
    can_truncate,
)
from seromeld.synthesis.read.scope import ExpressionReader

_ARGUMENTS = {name: family.arguments for name, family in FAMILIES.items()} | {
    name: (case.argument,) for name, case in SPECIAL_CASES.items()
}


def read_priors(
    reader: ExpressionReader, text: str, count: int, within: Range = ANYTHING
) -> list[StatedPrior]:
    """The prior of each of `count` parameters, which must lie `within` a range."""
    call = reader.parse(text)
    if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
        raise declarations.NOT_A_DISTRIBUTION.error(reader.place, text=text)
    family = call.func.id
    arguments = _arguments(reader, call, family, text, count)
    if family == "dirichlet":
        if call.keywords:
            raise declarations.DIRICHLET_TRUNCATED.error(reader.place)
        return [StatedPrior(family, (weight,), text) for weight in arguments]
    if case := SPECIAL_CASES.get(family):
        family, arguments = case.family, (reader.scope.graph.node(case.first), *arguments)
        within = overlap(within, NOT_NEGATIVE)
    prior = StatedPrior(family, arguments, reader.shown(text))
    return [_truncated(reader, prior, overlap(_truncation(reader, call), within))] * count


def _arguments(
    reader: ExpressionReader, call: ast.Call, family: str, text: str, count: int
) -> tuple[Node, ...]:
    place = reader.place
    if family not in _ARGUMENTS:
        hint, known = suggest(family, _ARGUMENTS), list(_ARGUMENTS)
        raise declarations.FAMILY_UNKNOWN.error(place, family=family, hint=hint, known=known)
    if family == "dirichlet" and not 2 <= count == len(call.args):
        raise declarations.WEIGHTS_WRONG.error(place, names=count)
    names = _ARGUMENTS[family] * (count if family == "dirichlet" else 1)
    if len(call.args) != len(names):
        raise declarations.ARGUMENTS_WRONG.error(
            place, family=family, count=len(names), names=names
        )
    arguments = tuple(map(reader.node, call.args))
    for name, argument in zip(names, arguments, strict=True):
        if name in POSITIVE_ARGUMENTS and argument.range[1] <= 0:
            raise declarations.ARGUMENT_NOT_POSITIVE.error(place, argument=name, text=text)
    return arguments


def _truncation(reader: ExpressionReader, call: ast.Call) -> Range:
    ends = dict(zip(("lower", "upper"), ANYTHING, strict=True))
    for keyword in call.keywords:
        if keyword.arg not in ends:
            raise declarations.SETTING_UNKNOWN.error(reader.place, keyword=keyword.arg)
        if (end := reader.node(keyword.value).constant) is None:
            raise expressions.TRUNCATION_NOT_CONSTANT.error(reader.place, keyword=keyword.arg)
        ends[keyword.arg] = end
    return ends["lower"], ends["upper"]


def _truncated(reader: ExpressionReader, prior: StatedPrior, truncation: Range) -> StatedPrior:
    low, high = overlap(truncation, FAMILIES[prior.family].support)
    if prior.family == "uniform":
        bottom, top = prior.arguments
        bottom, top = bottom.at_least(low), top.at_most(high)
        prior = replace(prior, arguments=(bottom, top))
        low, high = (0, 0) if bottom is top else (bottom.range[0], top.range[1])
    else:
        prior = replace(prior, truncation=truncation)
    if low >= high:
        raise declarations.NO_POSSIBLE_VALUE.error(reader.place, text=prior.text)
    if not can_truncate(prior):
        raise declarations.CANNOT_TRUNCATE.error(reader.place, text=prior.text)
    return prior
