"""The models of the infection rate r(t).

To add one, write a file of its name that defines `MODEL`, and add the name here. This file imports
nothing heavy, since the command line's choices come from it.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Literal, get_args

if TYPE_CHECKING:
    from seromeld.national.epp.models.base import ModelDefinition

ModelName = Literal[
    "r-hybrid",
    "r-stochastic",
    "r-spline",
    "r-trend",
    "classic",
]
MODEL_NAMES: tuple[str, ...] = get_args(ModelName)

MIXTURE = "mixture"
MIXTURE_WEIGHTS = {"r-hybrid": 0.8, "r-trend": 0.2}
"""The default: each model's share of the draws, and the first makes the rough fit."""
MIXTURE_SURVEY_ERROR = 0.04
"""What the default allows for a survey's non-sampling error. docs/performance.md says why."""


def model_named(name: str) -> ModelDefinition:
    return import_module(f"{__name__}.{name.replace('-', '_')}").MODEL


def weights_of(choice: str) -> dict[str, float]:
    """The models behind a user's choice, which is one of them or their mixture."""
    return MIXTURE_WEIGHTS if choice == MIXTURE else {choice: 1.0}
