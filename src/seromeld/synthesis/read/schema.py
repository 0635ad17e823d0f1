"""The keys of a model file. This is a stored format: keys may be added, never changed."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from seromeld.formats.settings import Settings


def _as_text(value: Any) -> Any:
    return repr(value) if type(value) in (int, float) else value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _by_stratum(value: Any) -> Any:
    return value if isinstance(value, dict) else {"": value}


Text = Annotated[str, BeforeValidator(_as_text)]
Texts = Annotated[list[Text], BeforeValidator(_as_list)]
Number = Annotated[float, Field(strict=True, ge=-1e100, le=1e100)]
Repeats = Annotated[
    dict[str, Annotated[Texts, Field(min_length=1)]], Field(alias="for", default_factory=dict)
]


class GroupsEntry(Settings):
    table: str
    stratum: Texts = Field(default_factory=list)
    population: Annotated[dict[str, Annotated[Number, Field(gt=0)]], BeforeValidator(_by_stratum)]


class PriorEntry(Settings):
    repeats: Repeats
    on: str
    distribution: Annotated[str, Field(alias="is")]


class ConstraintEntry(Settings):
    repeats: Repeats
    rules: Texts


class EvidenceEntry(Settings):
    likelihood: Literal["binomial", "poisson", "multinomial", "normal", "interval"] | None = None
    x: Annotated[list[Number], BeforeValidator(_as_list)] | None = None
    n: Text | None = None
    measures: Texts | None = None
    relation: Literal["equal", "lower_bound", "upper_bound", "between"] | None = None
    lower: Text | None = None
    upper: Text | None = None
    opt_out: Text | None = None
    estimate: Number | None = None
    sd: Annotated[Number, Field(ge=1e-100)] | None = None
    level: Annotated[Number, Field(ge=0.01, lt=1)] | None = None
    scale: Literal["identity", "log", "logit"] | None = None
    source: str | None = None


class DecisionEntry(Settings):
    options: Annotated[dict[str, Text], Field(min_length=2)]
    multiplier: Annotated[Number, Field(gt=0)] = 1.0


class ModelFile(Settings):
    format_version: Literal[1] = 1
    title: str = ""
    outputs: Texts = Field(default_factory=list)
    evidence_table: Texts = Field(default_factory=list)
    groups: GroupsEntry | None = None
    parameters: dict[str, Text] = Field(default_factory=dict)
    define: dict[str, Text] = Field(default_factory=dict)
    prior: list[PriorEntry] = Field(default_factory=list)
    constraint: list[ConstraintEntry] = Field(default_factory=list)
    evidence: dict[str, EvidenceEntry] = Field(default_factory=dict)
    decision: DecisionEntry | None = None
