"""An entry of evidence, checked and turned into an item of the model."""

from __future__ import annotations

from dataclasses import replace

from seromeld import context
from seromeld.messages import listed
from seromeld.synthesis.model.graph import Node
from seromeld.synthesis.model.model import Item
from seromeld.synthesis.model.observations import (
    Binomial,
    Multinomial,
    Normal,
    Poisson,
    lopsidedness,
)
from seromeld.synthesis.model.tails import DOMAINS, LINKS, Link
from seromeld.synthesis.read.schema import EvidenceEntry
from seromeld.synthesis.read.scope import Reading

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


def read_item(name: str, entry: EvidenceEntry, reading: Reading) -> Item:
    entry = _completed(entry)
    _check_keys(entry, reading)
    measures = tuple(map(reading.expression, entry.measures or ()))
    if entry.likelihood == "multinomial":
        item = Item(name, reading.place, _multinomial(entry, reading), measures)
    elif len(measures) > 1 or len(entry.x or ()) > 1:
        cause = "Only a multinomial has several counts or expressions."
        raise reading.fault("evidence-invalid", cause, 'Add likelihood = "multinomial".')
    elif entry.likelihood in ("normal", "interval"):
        item = _related(
            Item(name, reading.place, _normal(entry, reading), measures), entry, reading
        )
    else:
        item = _counted(name, entry, reading, measures)
    if not any(node.inputs for node in item.nodes):
        context.warn(f"{reading.place}: this measures a constant, so it informs no parameter.")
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


def _check_keys(entry: EvidenceEntry, reading: Reading) -> None:
    required, optional = _KEYS[str(entry.likelihood)]
    kind = f"{entry.likelihood} evidence with the relation {entry.relation}"
    if entry.relation != "equal" and (entry.likelihood == "multinomial" or entry.opt_out):
        cause = "A multinomial, or evidence with opt_out, takes no relation."
        raise reading.fault("evidence-invalid", cause, "Remove the relation.")
    if entry.relation == "between" and entry.likelihood == "interval":
        cause = "lower and upper cannot be both an interval and the bounds of 'between'."
        raise reading.fault("evidence-invalid", cause, "Give `measures`, or an sd instead.")
    required = required | ({"lower", "upper"} if entry.relation == "between" else {"measures"})
    given = {key for key, value in entry if value not in (None, [])}
    if missing := sorted(required - given):
        raise reading.fault(
            "evidence-invalid", f"{kind.capitalize()} needs {listed(missing)}.", "Add it."
        )
    if extra := sorted(given - required - optional - {"likelihood", "relation", "source"}):
        cause = f"{kind.capitalize()} has no use for {listed(extra)}."
        raise reading.fault("evidence-invalid", cause, "Remove it, or change the likelihood.")


def _counts(entry: EvidenceEntry, reading: Reading) -> list[float]:
    for count in entry.x or ():
        if not (0 <= count <= _LARGEST_COUNT and float(count).is_integer()):
            remedy = "Give the number of people. For a proportion, use estimate, lower and upper."
            raise reading.fault("not-whole", f"x is {count:g}, which is not a count.", remedy)
    return entry.x or []


def _multinomial(entry: EvidenceEntry, reading: Reading) -> Multinomial:
    counts, weights = _counts(entry, reading), len(entry.measures or ())
    if len(counts) != weights or weights < 2 or not sum(counts):
        cause = (
            f"There are {len(counts)} counts, adding to {sum(counts):g}, and {weights} expressions."
        )
        remedy = "Give two or more classes, each with a count in x and an expression in measures."
        raise reading.fault("evidence-invalid", cause, remedy)
    if entry.n and reading.expression(entry.n).constant != sum(counts):
        cause = f"The counts add to {sum(counts):g}, which is not n."
        raise reading.fault("evidence-invalid", cause, "Add the missing class, or remove n.")
    return Multinomial(tuple(counts))


def _counted(name: str, entry: EvidenceEntry, reading: Reading, measures: tuple[Node, ...]) -> Item:
    x, size = _counts(entry, reading)[0], reading.expression(entry.n or "1")
    n = size.constant
    if n is not None and not 0 < n <= _LARGEST_COUNT:
        raise reading.fault("evidence-invalid", f"n is {n:g}.", "Correct it, or remove the item.")
    if entry.likelihood == "poisson":
        rate = _related(Item(name, reading.place, Poisson(x), measures), entry, reading)
        return replace(
            rate,
            measures=tuple(size * node for node in rate.measures),
            lower=rate.lower and size * rate.lower,
            upper=rate.upper and size * rate.upper,
        )
    if n is None:
        if entry.relation != "equal" or entry.opt_out:
            cause = "Evidence that is only a bound needs a known n."
            raise reading.fault("evidence-invalid", cause, "Write n as a number.")
        return Item(name, reading.place, Binomial(x, x), measures, size=size)
    if x > n:
        cause = f"x is {x:,.0f}, which is more than n, {n:,.10g}."
        raise reading.fault("positive-exceeds-tested", cause, "Check whether they are swapped.")
    return _related(Item(name, reading.place, Binomial(x, n), measures), entry, reading)


def _related(item: Item, entry: EvidenceEntry, reading: Reading) -> Item:
    """Say where the quantity that the study measured lies, if it is not the expression itself."""
    if entry.relation == "between":
        lower, upper = (reading.expression(str(text)) for text in (entry.lower, entry.upper))
        return replace(item, lower=lower, upper=upper)
    measure = item.measures[0]
    if entry.opt_out:
        # pi = t + pi_out with share × t ≤ pi_out ≤ share (Conti et al. 2011, section 4.1.1).
        share = reading.expression(entry.opt_out)
        if share.constant is not None and not 0 <= share.constant < 1:
            cause = f"opt_out is {share.constant:g}."
            raise reading.fault("evidence-invalid", cause, "Give a proportion, as in 0.1.")
        if share.constant != 0:
            lower, upper = (measure - share).at_least(0), measure / (1 + share)
            return replace(item, measures=(), lower=lower, upper=upper)
    if entry.relation == "lower_bound":
        return replace(item, measures=(), upper=measure)
    return replace(item, measures=(), lower=measure) if entry.relation == "upper_bound" else item


def _normal(entry: EvidenceEntry, reading: Reading) -> Normal:
    estimate = entry.estimate or 0.0
    if entry.sd:
        link: Link = entry.scale or "identity"
        _check_on_scale([estimate], link, reading)
        return Normal(float(LINKS[link](estimate)), entry.sd, link)
    low, high = (
        reading.constant(reading.parse(str(text)), "An end of the interval")
        for text in (entry.lower, entry.upper)
    )
    if not low <= estimate <= high or high - low < 1e-100:
        cause = f"The estimate {estimate:g} is not inside its interval, {low:g} to {high:g}."
        raise reading.fault("interval-invalid", cause, "Check the three numbers and their units.")
    scales: tuple[Link, ...] = ("identity", "logit", "log")
    # Gaps that rounding could explain do not move the choice from the earlier scale.
    link = entry.scale or min(
        scales, key=lambda s: lopsidedness(estimate, low, high, s) + 0.02 * scales.index(s)
    )
    _check_on_scale([low, high], link, reading)
    if lopsidedness(estimate, low, high, link) > _LOPSIDED:
        context.warn(
            f"{reading.place}: the estimate is far from the middle of its interval on the {link} "
            "scale, so only the interval's width is kept. Use the counts if you have them."
        )
    return Normal.from_interval(estimate, low, high, entry.level or 0.95, link)


def _check_on_scale(values: list[float], link: Link, reading: Reading) -> None:
    for value in values:
        if not DOMAINS[link][0] < value < DOMAINS[link][1]:
            cause = f"{value:g} has no {link}."
            raise reading.fault("interval-invalid", cause, 'Use scale = "identity", or the counts.')


def _description(entry: EvidenceEntry, item: Item) -> dict[str, str]:
    observed = item.observed
    if isinstance(observed, Normal):
        spread = f"sd {entry.sd:g}" if entry.sd else f"{entry.lower} to {entry.upper}"
        scale = "" if observed.link == "identity" else f", {observed.link} scale"
        data = f"{entry.estimate:g} ({spread}{scale})"
    else:
        data = ", ".join(f"{count:.0f}" for count in entry.x or ())
        data += f" of {entry.n.removesuffix('.0')}" if entry.n else ""
    return {
        "likelihood": str(entry.likelihood),
        "data": data,
        "relation": "opt_out" if entry.opt_out else str(entry.relation),
        "measures": "; ".join(entry.measures or [f"{entry.lower} to {entry.upper}"]),
        "source": entry.source or "",
    }
