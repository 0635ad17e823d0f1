"""The sites and surveys of a draft, each of which can be switched on and off as a whole."""

from __future__ import annotations

import json
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from seromeld.national.epp.surveillance import NATIONAL
from seromeld.national.read.country.draft import Draft, DraftTable
from seromeld.national.read.country.guide import guide_to
from seromeld.national.read.surveillance.measurements import INTERVAL_WIDTH

USED = "used"
_NAMED_BY = {
    "surveys": "year",
    "anc_census": None,
    "anc": "site",
    "incidence_surveys": "year",
    "art_surveys": "year",
    "age_surveys": "survey",
}
"""The column whose value the rows of one switch share, within a region."""
_CHARTED = {"anc": "sentinel", "anc_census": "census", "surveys": "survey"}


@dataclass(frozen=True)
class Switch:
    table: str
    region: str
    name: str
    rows: list[int] = field(default_factory=list)
    rows_used: list[int] = field(default_factory=list)

    @property
    def key(self) -> str:
        return json.dumps([self.table, self.region, self.name])

    @property
    def is_charted(self) -> bool:
        return self.table in _CHARTED


def switches(draft: Draft) -> list[Switch]:
    found: dict[tuple[str, str, str], Switch] = {}
    for table, column in _NAMED_BY.items():
        for at, row in enumerate(draft[table].records()):
            key = table, row.get("region") or NATIONAL, str(row.get(column or "") or "")
            switch = found.setdefault(key, Switch(*key))
            switch.rows.append(at)
            if row[USED] != 0:
                switch.rows_used.append(at)
    return list(found.values())


def set_aside(draft: Draft, switch: Switch) -> list[str]:
    """The rows that are off while others of the switch are on, in a form that outlasts edits."""
    unused = set(switch.rows) - set(switch.rows_used) if switch.rows_used else ()
    return [_identity(switch.table, draft[switch.table], at) for at in sorted(unused)]


def switched(draft: Draft, switch: Switch, *, on: bool, but: Collection[str] = ()) -> Draft:
    """Its table with the switch's rows on or off. Those that `set_aside` gave stay off."""
    table = draft[switch.table]
    rows, column = [list(row) for row in table.rows], table.headers.index(USED)
    for at in switch.rows:
        rows[at][column] = int(on and _identity(switch.table, table, at) not in but)
    return {switch.table: DraftTable(table.headers, rows)}


def _identity(name: str, table: DraftTable, at: int) -> str:
    """Its keys, and how many rows before it have the same."""
    keys = [table.key(row, guide_to(name).keys) for row in table.rows[: at + 1]]
    return json.dumps([*keys[-1], keys.count(keys[-1])])


def observations(draft: Draft) -> pd.DataFrame:
    """Every result of prevalence that has a year, used or not, with the key of its switch."""
    rows = []
    for switch in switches(draft):
        table = draft[switch.table]
        for at in switch.rows if switch.is_charted else ():
            row = dict(zip(table.headers, table.rows[at], strict=True))
            rows.append(
                {"region": switch.region, "switch": switch.key, "used": row[USED] != 0}
                | {"type": row.get("type") or _CHARTED[switch.table], "site": row.get("site")}
                | {"year": row["year"], "prevalence": row["prevalence_proportion"]}
                | {"se": row.get("se_proportion")}
            )
    numbers = ["year", "prevalence", "se"]
    frame = pd.DataFrame(rows, columns=["region", "switch", "used", "type", "site", *numbers])
    frame = frame.astype(dict.fromkeys(numbers, float) | {"used": bool})
    margin = INTERVAL_WIDTH / 2 * frame["se"]
    return frame.assign(
        lower=np.maximum(frame["prevalence"] - margin, 0), upper=frame["prevalence"] + margin
    ).dropna(subset=["year", "prevalence"])
