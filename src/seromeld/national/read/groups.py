"""Named groups of countries, for regional totals."""

from __future__ import annotations

import os
from pathlib import Path

from pydantic import RootModel

from seromeld.formats.files import place_of
from seromeld.formats.settings import check_settings, read_toml
from seromeld.formats.table import Column, Source, fold, read_table
from seromeld.national.messages import countries as messages

_COLUMNS = [Column("group", "label", ("region",)), Column("country", "text", ("file",))]


def read_groups(source: Source) -> dict[str, list[str]]:
    """From a table of group and country, or from TOML with a list of countries for each group."""
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml":
        place, content = place_of(source), read_toml(source)
        lists = content["groups"] if isinstance(content.get("groups"), dict) else content
        groups = check_settings(lists, RootModel[dict[str, list[str]]], place).root
    else:
        table = read_table(source, _COLUMNS, name="groups")
        members = table.frame.groupby("group", sort=False)["country"]
        place, groups = table.file, {group: list(countries) for group, countries in members}
    if any(fold(group) == "total" or not members for group, members in groups.items()):
        raise messages.GROUP_INVALID.error(place)
    return groups
