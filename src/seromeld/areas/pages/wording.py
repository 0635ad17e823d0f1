"""The words for the indicators of `mortality`, and its account of each method."""

from __future__ import annotations

from seromeld.messages import Phrase
from seromeld.report.labels import Indicator

INDICATORS = {
    "raw_rate": Indicator(Phrase("Raw death rate"), "number"),
    "rate": Indicator(Phrase("Death rate"), "number"),
    "raw_relative_risk": Indicator(Phrase("Raw relative risk"), "number"),
    "relative_risk": Indicator(Phrase("Smoothed relative risk"), "number"),
    "raw_smr": Indicator(Phrase("Raw ratio to the reference rates"), "number"),
    "smr": Indicator(Phrase("Ratio to the reference rates"), "number"),
    "shrinkage_weight": Indicator(Phrase("Weight of the area's own data"), "share"),
    "chance_above_average": Indicator(Phrase("Chance of being above the average"), "share"),
    "raw_q45_15": Indicator(Phrase("Raw chance of dying between 15 and 60"), "share"),
    "q45_15": Indicator(Phrase("Chance of dying between 15 and 60"), "share"),
    "aids_share": Indicator(Phrase("Share of deaths due to AIDS"), "share"),
    "q45_15_aids": Indicator(Phrase("Chance of an AIDS death between 15 and 60"), "share"),
    "q45_15_without_aids": Indicator(
        Phrase("Chance of dying between 15 and 60 without AIDS"), "share"
    ),
}
WHO = {"female": Phrase("women"), "male": Phrase("men"), "both": Phrase("both sexes")}
METHODS = {
    "joint": Phrase(
        "Each area's ratio of observed to expected deaths was shrunk towards the average by the "
        "moment estimator of Ferguson et al. (2004). Where both sexes are known, each informs the "
        "other as far as their risks go together. For one sex alone, the estimate is averaged "
        "over the uncertain spread between areas instead."
    ),
    "moments": Phrase(
        "Each area's ratio of observed to expected deaths was shrunk towards the average by "
        "the moment estimator of Ferguson et al. (2004)."
    ),
    "moments-crude": Phrase(
        "Each area's crude death rate was shrunk towards the average by the moment "
        "estimator. This mistakes an older population for a higher risk."
    ),
    "moments-by-age": Phrase(
        "Each age group was shrunk on its own by the moment estimator, which "
        "flattens real differences between areas."
    ),
    "gamma-ml": Phrase(
        "Each area's ratio of observed to expected deaths was shrunk towards a gamma "
        "distribution fitted by maximum likelihood."
    ),
    "clayton-kaldor": Phrase(
        "Each area's ratio of observed to expected deaths was shrunk towards a gamma "
        "distribution fitted by Clayton and Kaldor's iteration."
    ),
    "local": Phrase("Each area was shrunk towards the average of itself and its neighbours."),
    "local-spdep": Phrase(
        "Each area was shrunk towards the average of itself and its neighbours, with "
        "the variance that the R package spdep uses."
    ),
    "bym2": Phrase(
        "The BYM2 model gives each area an effect of its own and one shared with its "
        "neighbours, and includes any covariates."
    ),
}
