"""Key populations: where their leavers go, their share of ART, and what they mean for a nation.

With Y a group's people with HIV and d the years spent in it, L = (Y[y−1] + Y[y])/2d leave with HIV
in year y. If the data of the group that they join include them already ("replace"), that group's
own infections are max(I − L, 0). If not ("add"), the former members are added to it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seromeld.arrays import Array, Flags
from seromeld.national.epp.curves import Curves, combine
from seromeld.national.epp.dynamics import HALF_YEAR, Simulation
from seromeld.national.epp.exits import with_given_infections
from seromeld.national.epp.programme import Programme
from seromeld.national.epp.surveillance import Region
from seromeld.national.epp.treatment import TreatmentDynamics

_SEX_RATIO_LIMITS = (0.01, 100.0)


def leavers(with_hiv: Array, turnover: float) -> Array:
    """L, of shape (draw, year)."""
    before = np.pad(with_hiv[:, :-1], ((0, 0), (1, 0)))
    return turnover * (before + with_hiv) / 2


def former_members(dynamics: TreatmentDynamics, members: Simulation, turnover: float) -> Simulation:
    """Those who left a group with HIV and still live, as a part of the group's own population.

    The dynamics are linear in people with HIV, so they are everyone ever infected in the group,
    followed with no turnover, less its members. Two rounds give them the members' ART coverage.
    """
    infections = np.diff(members.infections_so_far, axis=1)
    staying = replace(dynamics, extra_exits=dynamics.extra_exits - turnover)
    everyone = with_given_infections(staying, infections)
    for _ in range(2):
        more = (everyone.with_hiv.mean(axis=0) + 1e-9) / (members.with_hiv.mean(axis=0) + 1e-9)
        steps = np.arange(1, len(dynamics.art_target) + 1)
        by_step = np.interp(steps / HALF_YEAR, np.arange(len(more)), more)
        target = dynamics.art_target * np.where(dynamics.art_is_share, 1, by_step)
        everyone = with_given_infections(replace(staying, art_target=target), infections)
    with_hiv = np.maximum(everyone.with_hiv - members.with_hiv, 0)
    return replace(
        members,
        prevalence=with_hiv / members.population,
        infections_so_far=np.zeros_like(with_hiv),
        on_art=np.clip(everyone.on_art - members.on_art, 0, with_hiv),
    )


@dataclass(frozen=True)
class Nation:
    """Regions or groups after their leavers are placed."""

    parts: dict[str, Curves]
    unplaced: dict[str, Curves]
    """By the group that they left, former members who join no other. They have no population."""
    floored: dict[str, Flags]
    """By receiving group, shape (draw, year): where more joined with HIV than were infected."""

    @property
    def total(self) -> Curves:
        return combine([*self.parts.values(), *self.unplaced.values()])


def reassigned(
    regions: Sequence[Region], curves: Mapping[str, Curves], former: Mapping[str, Curves]
) -> Nation:
    """`former` is by the group that was left, for those whose leavers are to be added."""
    parts, unplaced = dict(curves), {}
    floored: dict[str, Flags] = {}
    for region in regions:
        group, receiver = region.group, region.group.leavers_join
        if not group.turnover or region.name not in curves:
            continue
        if group.joining == "replace" and receiver in parts:
            own = parts[receiver].infections - leavers(curves[region.name].with_hiv, group.turnover)
            floored[receiver] = floored.get(receiver, False) | (own < 0)
            parts[receiver] = replace(parts[receiver], infections=np.maximum(own, 0))
        elif region.name in former:
            left, nobody = former[region.name], np.zeros_like(curves[region.name].with_hiv)
            added = Curves(nobody, left.with_hiv, left.on_art, nobody, nobody)
            if receiver in parts:
                parts[receiver] = combine([parts[receiver], added])
            else:
                unplaced[region.name] = added
    return Nation(parts, unplaced, floored)


def art_shares(regions: Sequence[Region], with_hiv: Array, programme: Programme) -> Array:
    """Each region's share of the ART counts, from its people with HIV: shape (region, year).

    Coverage is taken to be equal, unless every region has a given share, or has a survey of it.
    """
    given = np.array([region.group.art_share for region in regions], dtype=float)
    if not np.isnan(given).any():
        return given / given.sum()
    if all(region.art_coverage for region in regions):
        coverage = [np.mean([row.value for row in region.art_coverage]) for region in regions]
        with_hiv = with_hiv * np.array(coverage)[:, None]
    counts = np.where(programme.art_is_share, 0, programme.art_target)
    weights = counts if counts.any() else with_hiv.sum(axis=0)
    shares = with_hiv / np.maximum(with_hiv.sum(axis=0), 1e-12) @ weights
    return shares / shares.sum()


def sex_ratio(male_shares: Array, parts: Sequence[Curves]) -> Array:
    """Women's incidence over men's by year: the median draw's, and level where it is unknown."""
    infections = np.stack([part.infections for part in parts], axis=-1)
    uninfected = np.stack([part.uninfected_at_start for part in parts], axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        men, women = (
            infections @ shares / (uninfected @ shares) for shares in (male_shares, 1 - male_shares)
        )
        ratio = np.median(women / men, axis=0)
    known = np.flatnonzero(~np.isnan(ratio))
    ratio = np.clip(ratio[known], *_SEX_RATIO_LIMITS)
    return np.interp(np.arange(men.shape[1]), known, ratio) if known.size else np.ones(men.shape[1])


def injecting_share(injecting: Sequence[bool], parts: Sequence[Curves]) -> Array:
    """Of people with HIV, by year: the median draw's."""
    with_hiv = np.stack([part.with_hiv for part in parts], axis=-1)
    share = with_hiv @ np.array(injecting, float) / np.maximum(with_hiv.sum(axis=-1), 1e-12)
    return np.median(share, axis=0)
