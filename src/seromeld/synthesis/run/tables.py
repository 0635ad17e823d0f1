"""The tables of `synthesize`, from a model and its fits."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from seromeld.arrays import Array
from seromeld.commands.parallel import stream
from seromeld.commands.summaries import LEVELS, quantiles
from seromeld.synthesis.model import appraisal, groups
from seromeld.synthesis.model.fit import Fit
from seromeld.synthesis.model.graph import Node, inputs_of
from seromeld.synthesis.model.model import Decision, Item, Model

_LEVELS = np.array(list(LEVELS.values()))
_TOTALS = ("infected", "diagnosed", "undiagnosed", "pi", "delta")
_NODES_AT_ONCE = 500


def main_outputs(model: Model) -> dict[str, Node]:
    """What the user asked for, then the totals over all groups; failing both, the parameters."""
    outputs = dict(model.outputs)
    if model.groups:
        taken = {parameter.name for parameter in model.parameters}
        for name in _TOTALS:
            node = groups.quantity(name, model.groups.cells)
            clashes = name in taken or outputs.get(name, node) is not node
            outputs[f"{name}[{groups.EVERYONE}]" if clashes else name] = node
    return outputs or {parameter.name: parameter.node for parameter in model.parameters}


def summary(fit: Fit, nodes: list[Node]) -> pd.DataFrame:
    """A row for each node: estimate, lower, upper, mean and sd."""
    parts = []
    for start in range(0, len(nodes), _NODES_AT_ONCE):
        values = fit.values(nodes[start : start + _NODES_AT_ONCE])
        with np.errstate(all="ignore"):
            moments = values.mean(axis=1), values.std(axis=1, ddof=1)
            parts.append(np.column_stack([*quantiles(values.T, list(_LEVELS)), *moments]))
    return pd.DataFrame(np.concatenate(parts), columns=[*LEVELS, "mean", "sd"])


def named_summary(fit: Fit, nodes: Mapping[str, Node], key: str = "indicator") -> pd.DataFrame:
    return pd.DataFrame({key: list(nodes)}).join(summary(fit, list(nodes.values())))


def group_table(model_groups: groups.Groups, fit: Fit) -> pd.DataFrame:
    """The paper's Table 3, in long form."""
    rows = list(groups.reported(model_groups))
    keys = [(row.group, row.stratum, row.kind, row.selector, name) for row, name, _ in rows]
    frame = pd.DataFrame(keys, columns=["group", "stratum", "kind", "selector", "indicator"])
    return frame.join(summary(fit, [node for _, _, node in rows]))


def deviance_table(model: Model, fit: Fit, seed: int) -> pd.DataFrame:
    rows = [
        {
            "id": item.name,
            "mean_deviance": appraisal.mean_deviance(
                item, fit, stream(seed, "deviance", item.name)
            ),
            "expected": appraisal.expected_deviance(item),
            "at_edge": appraisal.is_at_edge(item),
            **item.description,
        }
        for item in model.evidence
    ]
    return pd.DataFrame(rows)


def network_table(model: Model) -> pd.DataFrame:
    """Which parameters each item bears on."""
    rows = [
        (item.name, model.parameters[at].name, len(used) == 1)
        for item in model.evidence
        for used in [list(inputs_of(item.nodes))]
        for at in used
    ]
    return pd.DataFrame(rows, columns=["id", "parameter", "direct"])


def prior_table(model: Model, prior: Fit) -> pd.DataFrame:
    """Each stated prior, and the distribution that it has once the constraints apply."""
    constrained = set(
        inputs_of([side for r in model.constraints for side in (r.smaller, r.larger)])
    )
    chained, informed = model.chained_priors(), appraisal.informed(model)
    rows = [
        (
            parameter.name,
            parameter.prior.text,
            " and ".join(["cut"] * (at in constrained) + ["chained"] * (parameter in chained))
            or "none",
            at in informed,
        )
        for at, parameter in enumerate(model.parameters)
    ]
    frame = pd.DataFrame(rows, columns=["parameter", "stated", "ordering", "informed"])
    return frame.join(summary(prior, [parameter.node for parameter in model.parameters]))


def convergence_table(model: Model, fit: Fit) -> pd.DataFrame:
    return pd.DataFrame({"parameter": [p.name for p in model.parameters]} | vars(fit.diagnostics))


def decision_table(decision: Decision, fit: Fit) -> pd.DataFrame:
    best = fit.values(list(decision.options.values())).argmax(axis=0)
    chances = np.bincount(best, minlength=len(decision.options)) / len(best)
    return named_summary(fit, decision.options, "option").assign(probability_best=chances)


def conflict_rows(
    model: Model, item: Item, full: Fit, without: Fit, rng: np.random.Generator
) -> list[dict[str, object]]:
    def ends(source: str, values: Array) -> dict[str, float]:
        return dict(zip((source, f"{source}_lower", f"{source}_upper"), values, strict=True))

    pairs = zip(
        appraisal.comparisons(item, full), appraisal.comparisons(item, without), strict=True
    )
    return [
        {
            "id": together.name,
            "relation": item.description["relation"],
            **ends("direct", appraisal.direct_estimate(together, _LEVELS, rng)),
            **ends("indirect", np.quantile(indirect.value, _LEVELS)),
            **ends("full", np.quantile(together.value, _LEVELS)),
            "conflict_p": appraisal.conflict_p(indirect),
            "cross_validation_p": appraisal.cross_validation_p(indirect),
            "prior_only": appraisal.rests_on_priors(item.nodes, model.without(item)),
            "converged": without.converged,
        }
        for together, indirect in pairs
    ]
