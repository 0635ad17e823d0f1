"""A prior as written, such as "gamma(0.56, 3, upper=2)"."""

from __future__ import annotations

import ast
from dataclasses import replace

from seromeld.messages import listed, quote
from seromeld.problems import suggest
from seromeld.synthesis.model.intervals import ANYTHING, Range, overlap
from seromeld.synthesis.model.priors import FAMILIES, POSITIVE_ARGUMENTS, Prior, can_truncate
from seromeld.synthesis.read.scope import Reading


def read_priors(reading: Reading, text: str, count: int, within: Range = ANYTHING) -> list[Prior]:
    """The prior of each of `count` parameters, which must lie `within` a range."""
    call = reading.parse(text)
    if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
        remedy = "Write one such as uniform(0, 1). A constant or a formula belongs under [define]."
        raise reading.fault("prior-invalid", f"{quote(text)} is not a distribution.", remedy)
    family = call.func.id
    if family not in FAMILIES:
        remedy = f"{suggest(family, FAMILIES)}Choose from {listed(FAMILIES)}."
        raise reading.fault("prior-unknown", f"{quote(family)} is not a distribution.", remedy)
    names = FAMILIES[family].arguments * (count if family == "dirichlet" else 1)
    if len(call.args) != len(names) or len(names) < 2:
        cause = f"{family} takes {len(names)} arguments here ({listed(names)})."
        if family == "dirichlet":
            cause = f"dirichlet needs two or more names, and a weight for each; it has {count}."
        raise reading.fault("arguments-wrong", cause, "Give them in that order, without names.")
    arguments = tuple(map(reading.node, call.args))
    for name, argument in zip(names, arguments, strict=True):
        if name in POSITIVE_ARGUMENTS and argument.range[1] <= 0:
            cause = f"The {name} in {quote(text)} is not positive."
            raise reading.fault("prior-invalid", cause, "Correct it.")
    if family == "dirichlet":
        if call.keywords:
            remedy = "Bound its members in a [[constraint]]."
            raise reading.fault("prior-invalid", "A Dirichlet cannot be truncated.", remedy)
        return [Prior(family, (weight,), text) for weight in arguments]
    prior = Prior(family, arguments, reading.shown(text))
    return [_truncated(reading, prior, overlap(_truncation(reading, call), within))] * count


def _truncation(reading: Reading, call: ast.Call) -> Range:
    ends = dict(zip(("lower", "upper"), ANYTHING, strict=True))
    for keyword in call.keywords:
        if keyword.arg not in ends:
            cause = f"{quote(keyword.arg)} is not a setting of a prior."
            raise reading.fault("arguments-wrong", cause, "Only lower= and upper= take names.")
        ends[keyword.arg] = reading.constant(keyword.value, f"{keyword.arg}=")
    return ends["lower"], ends["upper"]


def _truncated(reading: Reading, prior: Prior, truncation: Range) -> Prior:
    low, high = overlap(truncation, FAMILIES[prior.family].support)
    if prior.family == "uniform":
        bottom, top = prior.arguments
        bottom, top = bottom.at_least(low), top.at_most(high)
        prior = replace(prior, arguments=(bottom, top))
        low, high = (0, 0) if bottom is top else (bottom.range[0], top.range[1])
    else:
        prior = replace(prior, truncation=truncation)
    if low >= high:
        cause = f"{quote(prior.text)} leaves no possible value."
        raise reading.fault("prior-invalid", cause, "Put the lower end below the upper.")
    if not can_truncate(prior):
        cause = (
            f"The shape of {quote(prior.text)} depends on a parameter, so it cannot be truncated."
        )
        raise reading.fault("prior-invalid", cause, "Use a lognormal or a logitnormal.")
    return prior
