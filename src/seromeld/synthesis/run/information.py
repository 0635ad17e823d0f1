"""What to measure next: the studies to value, and the tables of their value."""

from __future__ import annotations

import ast
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array
from seromeld.commands.parallel import map_tasks, stream
from seromeld.problems import Problems, option_place
from seromeld.synthesis.messages import fitting
from seromeld.synthesis.model.fit import SynthesisFit
from seromeld.synthesis.model.graph import Node
from seromeld.synthesis.model.information import gain_from_knowing, regress
from seromeld.synthesis.model.model import Decision, Model
from seromeld.synthesis.model.ranges import parameter_ranges
from seromeld.synthesis.read import Scope

EVERYTHING = "everything"
_MOST_TOGETHER = 12
_LARGEST_SURVEY = 1e10


@dataclass(frozen=True)
class ProposedStudy:
    """Learning some quantities exactly, or else surveying one proportion."""

    name: str
    nodes: tuple[Node, ...]
    sample_size: float = math.nan

    @property
    def is_survey(self) -> bool:
        return not math.isnan(self.sample_size)


@dataclass(frozen=True)
class _StudyValue:
    study: ProposedStudy
    variance_removed: Array
    """From each output."""
    gain: float
    """In the decision's net benefit, if there is one."""


def draws_needed(model: Model) -> int:
    """A decision's value rests on rare draws, and small models give them cheaply."""
    return min(max(40_000_000 // len(model.parameters) ** 2, 24_000), 300_000)


def read_studies(
    model: Model, scope: Scope, learn: Sequence[str], surveys: Sequence[str], survey_size: int
) -> list[ProposedStudy]:
    """Each parameter and output, a survey of each proportion, and those that the user proposes."""
    known = {parameter.name: parameter.node for parameter in model.parameters}
    studies = [ProposedStudy(name, (node,)) for name, node in (known | dict(model.outputs)).items()]
    for parameter, (low, high) in zip(model.parameters, parameter_ranges(model), strict=True):
        if low >= 0 and high <= 1:
            studies.append(ProposedStudy(parameter.name, (parameter.node,), survey_size))
    problems = Problems()
    for read, texts in ((_together, learn), (_survey, surveys)):
        for text in texts:
            with problems.gather():
                studies.append(read(scope, text))
    problems.raise_if_any()
    return list({(study.name, str(study.sample_size)): study for study in studies}.values())


def _together(scope: Scope, text: str) -> ProposedStudy:
    reader = scope.at(option_place("learn"))
    tree = reader.parse(text)
    parts = tree.elts if isinstance(tree, ast.Tuple) else [tree]
    nodes = tuple(node for part in parts for node in reader.each(part))
    if not 0 < len(nodes) <= _MOST_TOGETHER:
        raise fitting.LEARN_INVALID.error(
            reader.place, text=text, quantities=len(nodes), most=_MOST_TOGETHER
        )
    return ProposedStudy(text.strip(), nodes)


def _survey(scope: Scope, text: str) -> ProposedStudy:
    reader = scope.at(option_place("survey"))
    measures, _, size = (part.strip() for part in text.rpartition("="))
    if not (measures and size.isdecimal() and 1 <= float(size) <= _LARGEST_SURVEY):
        raise fitting.SURVEY_INVALID.error(reader.place, text=text)
    return ProposedStudy(measures, (reader.expression(measures),), float(size))


def tables(
    fit: SynthesisFit,
    studies: Sequence[ProposedStudy],
    outputs: Mapping[str, Node],
    decision: Decision | None,
    seed: int,
    workers: int | None,
) -> dict[str, pd.DataFrame]:
    values = fit.values([*outputs.values(), *(decision.options.values() if decision else ())])
    values[:, ~(np.abs(values) < 1e150).all(axis=0)] = np.nan
    of_outputs, of_options = slice(len(outputs)), slice(len(outputs), None)

    def value_of(study: ProposedStudy) -> _StudyValue | None:
        learnt = _learnt(study, fit, stream(seed, "survey", study.name))
        if learnt is None:
            return None
        fitted = regress(values, learnt)
        gain = gain_from_knowing(fitted.means[:, of_options]) if decision else math.nan
        return _StudyValue(study, fitted.explained[of_outputs], gain)

    attempted = map_tasks(value_of, studies, workers=workers, stage="Valuing studies")
    valued = [value for value in attempted if value]
    rows = _estimate_rows(valued, outputs, values[:, of_outputs].var(axis=0))
    columns = ["output", "learn", "sample_size", "value", "share", "sd_now", "sd_after"]
    found = {"value_of_information": pd.DataFrame(rows, columns=columns)}
    if decision:
        perfect = gain_from_knowing(values[:, of_options])
        found["decision_information"] = _decision_table(valued, perfect, decision.multiplier)
    return found


def _learnt(study: ProposedStudy, fit: SynthesisFit, rng: np.random.Generator) -> Array | None:
    """What the study would find at each draw, shape (draw, quantity)."""
    values = fit.values(study.nodes)
    if study.is_survey:
        if ((values > -1e-9) & (values < 1 + 1e-9)).all():
            return rng.binomial(int(study.sample_size), values.clip(0, 1)).astype(float)
        context.warn(fitting.NOT_A_PROPORTION(name=study.name))
        return None
    if np.isnan(values).any():
        context.warn(fitting.NOT_A_NUMBER(name=study.name))
        return None
    return values


def _estimate_rows(
    valued: Sequence[_StudyValue], outputs: Mapping[str, Node], variances: Array
) -> Iterator[tuple[object, ...]]:
    for at, (name, node) in enumerate(outputs.items()):
        variance = variances[at]
        for value in sorted(valued, key=lambda value: -value.variance_removed[at]):
            study, removed = value.study, value.variance_removed[at]
            is_itself = study.nodes == (node,) and not study.is_survey
            if variance > 0 and not is_itself:
                spreads = math.sqrt(variance), math.sqrt(variance - removed)
                yield name, study.name, study.sample_size, removed, removed / variance, *spreads


def _decision_table(
    valued: Sequence[_StudyValue], perfect: float, multiplier: float
) -> pd.DataFrame:
    gains = [(EVERYTHING, math.nan, perfect)]
    gains += [(value.study.name, value.study.sample_size, value.gain) for value in valued]
    frame = pd.DataFrame(gains, columns=["learn", "sample_size", "value"])
    frame["value"] *= multiplier
    return frame.sort_values("value", ascending=False, kind="stable", ignore_index=True)
