"""The page of a result that a program built itself, with no command behind it."""

from __future__ import annotations

from seromeld.report.blocks import Page, Section, Table
from seromeld.result import Result


def headline(result: Result) -> list[str]:
    return [f"This result holds {len(result.estimates):,} estimates."]


def page(result: Result) -> Page:
    return Page("Estimates", [Section("Estimates", [Table("Estimates", result.estimates)])])
