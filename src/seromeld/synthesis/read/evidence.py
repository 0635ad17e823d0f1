"""An entry of evidence, checked and turned into an item of the model."""

from __future__ import annotations

from dataclasses import replace

from seromeld import context
from seromeld.synthesis.messages import evidence, expressions
from seromeld.synthesis.model.graph import Node
from seromeld.synthesis.model.model import Item, ItemDescription
from seromeld.synthesis.model.observations import (
    Binomial,
    Multinomial,
    NormalEstimate,
    Poisson,
    lopsidedness,
)
from seromeld.synthesis.model.tails import DOMAINS, LINKS, Link
from seromeld.synthesis.read.schema import EvidenceEntry
from seromeld.synthesis.read.scope import ExpressionReader

_KEYS = {
    "binomial": ({"x", "n"}, {"opt_out"}),
    "poisson": ({"x"}, {"n"}),
    "multinomial": ({"x"}, {"n"}),
    "normal": ({"estimate", "sd"}, {"scale"}),
    "interval": ({"estimate", "lower", "upper"}, {"scale", "level"}),
}
"""Required and optional keys by likelihood, beside those that say what is measured."""
_LARGEST_COUNT = 1e12
_LOPSIDED = 0.25


def read_item(name: str, entry: EvidenceEntry, reader: ExpressionReader) -> Item:
    entry = _completed(entry)
    _check_keys(entry, reader)
    measures = tuple(map(reader.expression, entry.measures or ()))
    if entry.likelihood == "multinomial":
        item = Item(name, reader.place, _multinomial(entry, reader), measures)
    elif len(measures) > 1 or len(entry.x or ()) > 1:
        raise evidence.SEVERAL_COUNTS.error(reader.place)
    elif entry.likelihood in ("normal", "interval"):
        item = _related(Item(name, reader.place, _normal(entry, reader), measures), entry, reader)
    else:
        item = _counted(name, entry, reader, measures)
    if not any(node.inputs for node in item.nodes):
        context.warn(evidence.MEASURES_A_CONSTANT(place=reader.place))
    return replace(item, description=_description(entry, item))


def _completed(entry: EvidenceEntry) -> EvidenceEntry:
    likelihood = entry.likelihood or (
        "normal" if entry.sd else "binomial" if entry.estimate is None else "interval"
    )
    changes: dict[str, object] = {"likelihood": likelihood}
    if likelihood in ("normal", "interval") and entry.estimate is None and len(entry.x or ()) == 1:
        changes |= {"estimate": (entry.x or [])[0], "x": None}
    if entry.relation is None:
        changes["relation"] = "between" if entry.lower and not entry.measures else "equal"
    return entry.model_copy(update=changes)


def _check_keys(entry: EvidenceEntry, reader: ExpressionReader) -> None:
    required, optional = _KEYS[str(entry.likelihood)]
    kind = evidence.LIKELIHOODS[str(entry.likelihood)]()
    if entry.relation != "equal" and (entry.likelihood == "multinomial" or entry.opt_out):
        raise evidence.TAKES_NO_RELATION.error(reader.place)
    if entry.relation == "between" and entry.likelihood == "interval":
        raise evidence.INTERVAL_AND_BETWEEN.error(reader.place)
    required = required | ({"lower", "upper"} if entry.relation == "between" else {"measures"})
    given = {key for key, value in entry if value not in (None, [])}
    if missing := sorted(required - given):
        raise evidence.KEYS_MISSING.error(
            reader.place, evidence=kind, relation=entry.relation, keys=missing
        )
    if extra := sorted(given - required - optional - {"likelihood", "relation", "source"}):
        raise evidence.KEYS_UNUSED.error(
            reader.place, evidence=kind, relation=entry.relation, keys=extra
        )


def _counts(entry: EvidenceEntry, reader: ExpressionReader) -> list[float]:
    for count in entry.x or ():
        if not (0 <= count <= _LARGEST_COUNT and float(count).is_integer()):
            raise evidence.NOT_A_COUNT.error(reader.place, x=count)
    return entry.x or []


def _multinomial(entry: EvidenceEntry, reader: ExpressionReader) -> Multinomial:
    counts, weights = _counts(entry, reader), len(entry.measures or ())
    if len(counts) != weights or weights < 2 or not sum(counts):
        raise evidence.CLASSES_INVALID.error(
            reader.place, counts=len(counts), total=sum(counts), expressions=weights
        )
    if entry.n and reader.expression(entry.n).constant != sum(counts):
        raise evidence.CLASSES_DO_NOT_ADD_UP.error(reader.place, total=sum(counts))
    return Multinomial(tuple(counts))


def _counted(
    name: str, entry: EvidenceEntry, reader: ExpressionReader, measures: tuple[Node, ...]
) -> Item:
    x, size = _counts(entry, reader)[0], reader.expression(entry.n or "1")
    n = size.constant
    if n is not None and not 0 < n <= _LARGEST_COUNT:
        raise evidence.SIZE_INVALID.error(reader.place, n=n)
    if entry.likelihood == "poisson":
        rate = _related(Item(name, reader.place, Poisson(x), measures), entry, reader)
        return replace(
            rate,
            measures=tuple(size * node for node in rate.measures),
            lower=rate.lower and size * rate.lower,
            upper=rate.upper and size * rate.upper,
        )
    if n is None:
        if entry.relation != "equal" or entry.opt_out:
            raise evidence.BOUND_NEEDS_SIZE.error(reader.place)
        return Item(name, reader.place, Binomial(x, x), measures, size=size)
    if x > n:
        raise evidence.MORE_THAN_TESTED.error(reader.place, x=x, n=n)
    return _related(Item(name, reader.place, Binomial(x, n), measures), entry, reader)


def _related(item: Item, entry: EvidenceEntry, reader: ExpressionReader) -> Item:
    """Say where the quantity that the study measured lies, if it is not the expression itself."""
    if entry.relation == "between":
        lower, upper = (reader.expression(str(text)) for text in (entry.lower, entry.upper))
        return replace(item, lower=lower, upper=upper)
    measure = item.measures[0]
    if entry.opt_out:
        # pi = t + pi_out with share × t ≤ pi_out ≤ share (Conti et al. 2011, section 4.1.1).
        share = reader.expression(entry.opt_out)
        if share.constant is not None and not 0 <= share.constant < 1:
            raise evidence.OPT_OUT_INVALID.error(reader.place, share=share.constant)
        if share.constant != 0:
            lower, upper = (measure - share).at_least(0), measure / (1 + share)
            return replace(item, measures=(), lower=lower, upper=upper)
    if entry.relation == "lower_bound":
        return replace(item, measures=(), upper=measure)
    return replace(item, measures=(), lower=measure) if entry.relation == "upper_bound" else item


def _normal(entry: EvidenceEntry, reader: ExpressionReader) -> NormalEstimate:
    estimate = entry.estimate or 0.0
    if entry.sd:
        link: Link = entry.scale or "identity"
        _check_on_scale([estimate], link, reader)
        return NormalEstimate(float(LINKS[link](estimate)), entry.sd, link)
    low, high = (reader.expression(str(text)).constant for text in (entry.lower, entry.upper))
    if low is None or high is None:
        raise expressions.INTERVAL_NOT_CONSTANT.error(reader.place)
    if not low <= estimate <= high or high - low < 1e-100:
        raise evidence.OUTSIDE_INTERVAL.error(reader.place, estimate=estimate, low=low, high=high)
    scales: tuple[Link, ...] = ("identity", "logit", "log")
    # Gaps that rounding could explain do not move the choice from the earlier scale.
    link = entry.scale or min(
        scales, key=lambda s: lopsidedness(estimate, low, high, s) + 0.02 * scales.index(s)
    )
    _check_on_scale([low, high], link, reader)
    if lopsidedness(estimate, low, high, link) > _LOPSIDED:
        context.warn(evidence.LOPSIDED(place=reader.place, scale=link))
    return NormalEstimate.from_interval(estimate, low, high, entry.level or 0.95, link)


def _check_on_scale(values: list[float], link: Link, reader: ExpressionReader) -> None:
    for value in values:
        if not DOMAINS[link][0] < value < DOMAINS[link][1]:
            raise evidence.OFF_THE_SCALE.error(reader.place, value=value, scale=link)


def _description(entry: EvidenceEntry, item: Item) -> ItemDescription:
    observed = item.observed
    if isinstance(observed, NormalEstimate):
        spread = f"sd {entry.sd:g}" if entry.sd else f"{entry.lower} to {entry.upper}"
        scale = "" if observed.link == "identity" else f", {observed.link} scale"
        data = f"{entry.estimate:g} ({spread}{scale})"
    else:
        data = ", ".join(f"{count:.0f}" for count in entry.x or ())
        data += f" of {entry.n.removesuffix('.0')}" if entry.n else ""
    return ItemDescription(
        likelihood=str(entry.likelihood),
        data=data,
        relation="opt_out" if entry.opt_out else str(entry.relation),
        measures="; ".join(entry.measures or [f"{entry.lower} to {entry.upper}"]),
        source=entry.source or "",
    )
