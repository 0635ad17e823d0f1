"""The names of what a projection reports, and of the sexes and ages that each covers."""

from __future__ import annotations

from seromeld.national.projection.inputs import BANDS

BROAD_GROUPS = {
    "all": slice(0, 17),
    "0-14": slice(0, 3),
    "15-49": slice(3, 10),
    "15+": slice(3, 17),
}
AGE_GROUPS = BROAD_GROUPS | {band: slice(at, at + 1) for at, band in enumerate(BANDS)}
"""Each as a slice of `BANDS`."""

ORPHANS = tuple(
    f"orphans_{parent}{cause}"
    for parent in ("maternal", "paternal", "double", "total")
    for cause in ("", "_aids", "_nonaids")
)
WHOLE_INDICATORS = {
    "births": ("both", "all"),
    "pmtct_need": ("female", "15-49"),
    "pmtct_received": ("female", "15-49"),
    "new_infections_delivery": ("both", "0-14"),
    "new_infections_breastfeeding": ("both", "0-14"),
    "cotrim_need": ("both", "0-14"),
    "child_art_need": ("both", "0-14"),
    "on_art_second_line": ("both", "15+"),
} | dict.fromkeys(ORPHANS, ("both", "0-17"))
"""Those with one value a year, and their sex and age group."""
