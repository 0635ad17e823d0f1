"""What the report calls each area."""

from __future__ import annotations

from seromeld.result import Result


def area_labels(result: Result) -> dict[str, str]:
    """By code, for the areas that have a name. Namesakes are told apart by their codes."""
    table = result.tables.get("area_names")
    if table is None:
        return {}
    names, codes = table["name"], table["area"]
    labels = names.mask(names.duplicated(keep=False), names + " (" + codes + ")")
    return dict(zip(codes, labels, strict=True))
