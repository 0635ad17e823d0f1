"""Of a projection's programme data and scenarios, beside the epidemic that it projects."""

from seromeld.messages import Phrase, WarningKind

ART_ABOVE_NEED = WarningKind(
    "art-above-need",
    "{name}: more {who} are reported on ART than are estimated to need it in {years:years}, so "
    "fewer are treated than reported: by up to {excess:count}, or {share:percent}, in {year}. "
    "Check the counts and the eligibility rules; the epidemic may also be underestimated.",
)
PMTCT_ABOVE_NEED = WarningKind(
    "pmtct-above-need",
    "{name}: more women are reported to have had PMTCT than are estimated to need it, so coverage "
    "is capped at 100% in {years:all}. Check the counts for women counted twice; the epidemic or "
    "the fertility of women with HIV may also be underestimated.",
)
REPORTED_FOR_NEED = Phrase("{year} ({reported:count} for a need of {need:count})")
EMIGRATION_CAPPED = WarningKind(
    "emigration-capped",
    "{name}: more people of some age leave the country than live in it in {years:years}, so "
    "emigration is capped.",
)

# Why a scenario's file is refused.
REGIMEN_UNKNOWN = Phrase("The regimen should be one of {regimens:all}")
TARGET_BEFORE_START = Phrase("target_year comes before start_year")
NOTHING_CHANGED = Phrase("It changes nothing: add [art], [eligibility], [pmtct] or [incidence]")

ADULT_ART, CHILD_ART, PMTCT = Phrase("adult ART"), Phrase("child ART"), Phrase("PMTCT")
SCENARIO_BELOW_BASELINE = WarningKind(
    "scenario-below-baseline",
    "{name}: the scenario {scenario:quote} sets {programme} coverage at {target:percent}, which is "
    "below the baseline's in {years:years} (up to {highest:percent}), so it treats fewer people "
    "then.",
)
DIAGNOSED_ABOVE_PLHIV = WarningKind(
    "known-status-above-plhiv",
    "{country}: more adults are said to know their status than are estimated to have HIV in "
    "{years:years}, so the cascade leaves those numbers out. They may come from another estimate, "
    "or be for a larger area.",
)
DIAGNOSED_BELOW_ART = WarningKind(
    "known-status-below-art",
    "{country}: fewer adults are said to know their status than are on ART in {years:years}, so "
    "the cascade shows all of them as treated. Check both numbers.",
)
