"""A model: parameters with priors, rules that order them, and evidence on functions of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce

from seromeld.problems import Place
from seromeld.synthesis.model import tape
from seromeld.synthesis.model.graph import Node
from seromeld.synthesis.model.groups import RiskGroups
from seromeld.synthesis.model.observations import Multinomial, Single
from seromeld.synthesis.model.priors import StatedPrior


@dataclass(frozen=True)
class ModelParameter:
    """The parameter at position i of a model is input i of its graph."""

    name: str
    node: Node
    prior: StatedPrior
    place: Place


@dataclass(frozen=True)
class Rule:
    """smaller ≤ larger."""

    smaller: Node
    larger: Node
    text: str
    place: Place

    def parts(self) -> Iterator[Rule]:
        """The same rule with no max on the smaller side and no min on the larger."""
        for smaller in _arguments(self.smaller, tape.MAXIMUM):
            for larger in _arguments(self.larger, tape.MINIMUM):
                if smaller is not larger:
                    yield replace(self, smaller=smaller, larger=larger)


def _arguments(node: Node, code: int) -> list[Node]:
    found, pending = {}, [node]
    while pending:
        if (node := pending.pop()) not in found:
            found[node] = node.code != code
            pending.extend(() if found[node] else node.operands)
    return [node for node, is_argument in found.items() if is_argument]


@dataclass(frozen=True)
class ItemDescription:
    """A piece of evidence as the user wrote it."""

    likelihood: str = ""
    data: str = ""
    relation: str = ""
    measures: str = ""
    source: str = ""


@dataclass(frozen=True)
class Item:
    """One piece of evidence. It has `measures`, or else `lower` or `upper` or both."""

    name: str
    place: Place
    observed: Single | Multinomial
    measures: tuple[Node, ...] = ()
    """One, or a weight for each class of a multinomial."""
    lower: Node | None = None
    upper: Node | None = None
    """What the study measured lies between these."""
    size: Node | None = None
    """A binomial's denominator, where that is estimated too."""
    description: ItemDescription = field(default_factory=ItemDescription)

    @property
    def nodes(self) -> list[Node]:
        return [node for node in (*self.measures, self.lower, self.upper, self.size) if node]


@dataclass(frozen=True)
class Decision:
    options: Mapping[str, Node]
    """The net benefit of each."""
    multiplier: float


@dataclass(frozen=True)
class Model:
    title: str
    parameters: tuple[ModelParameter, ...]
    dirichlets: tuple[tuple[int, ...], ...]
    """Positions of parameters that add up to one."""
    constraints: tuple[Rule, ...]
    evidence: tuple[Item, ...]
    outputs: Mapping[str, Node]
    groups: RiskGroups | None = None
    decision: Decision | None = None

    def without(self, item: Item) -> Model:
        return replace(self, evidence=tuple(other for other in self.evidence if other is not item))

    def rules(self) -> list[Rule]:
        """The ends of the uniform priors, and then the constraints, in their simplest parts."""
        rules = [*_uniform_ends(self.parameters), *self.constraints]
        parts = (part for rule in rules for part in rule.parts())
        return list({(part.smaller, part.larger): part for part in parts}.values())

    def chained_priors(self) -> list[ModelParameter]:
        return [p for p in self.parameters if p.prior.family == "uniform" and p.prior.varies]


def _uniform_ends(parameters: tuple[ModelParameter, ...]) -> Iterator[Rule]:
    for parameter in parameters:
        if parameter.prior.family == "uniform":
            low, high = parameter.prior.arguments
            text = f"{parameter.name} = {parameter.prior.text}"
            yield Rule(low, parameter.node, text, parameter.place)
            yield Rule(parameter.node, high, text, parameter.place)


def as_cut(model: Model) -> Model:
    """Every chained uniform prior becomes a flat one, cut by constraints at its two ends."""
    chained = model.chained_priors()
    flat = {p.name: replace(p, prior=replace(p.prior, renormalised=False)) for p in chained}
    return replace(model, parameters=tuple(flat.get(p.name, p) for p in model.parameters))


def as_chained(model: Model) -> Model:
    """Each constraint moves an end of a uniform prior: the larger side's, or else the other's."""
    ends = {
        parameter.node: ([parameter.prior.arguments[0]], [parameter.prior.arguments[1]])
        for parameter in model.parameters
        if parameter.prior.family == "uniform"
    }
    for rule in (part for whole in model.constraints for part in whole.parts()):
        if rule.larger in ends:
            ends[rule.larger][0].append(rule.smaller)
        elif rule.smaller in ends and rule.larger.input is None:
            ends[rule.smaller][1].append(rule.larger)

    def chained(parameter: ModelParameter) -> ModelParameter:
        lows, highs = ends[parameter.node]
        arguments = reduce(Node.at_least, lows), reduce(Node.at_most, highs)
        return replace(parameter, prior=replace(parameter.prior, arguments=arguments))

    return replace(
        model, parameters=tuple(chained(p) if p.node in ends else p for p in model.parameters)
    )
