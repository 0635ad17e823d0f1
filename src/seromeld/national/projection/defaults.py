"""What is assumed where a country's tables are silent.

Natural history, transmission, fertility ratios, the age pattern and breastfeeding are those of
Spectrum 6.35 as stored in its demonstration projection for Malawi, to three figures. They suit a
generalised epidemic in eastern or southern Africa. No programme and no migration is assumed.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from seromeld.arrays import Array, Integers
from seromeld.national.projection.inputs import InputFields

INJECTING_MORTALITY = 0.025
PREP_ADHERENCE, PREP_PERSON_YEARS = (0.75, 0.9), (0.59, 0.85)
"""Oral and injectable, as in Spectrum 6.45."""

# Rows are age groups and columns CD4 stages. Where there are eight rows, men come first.
_INITIAL_CD4 = [
    [0.605, 0.208, 0.108, 0.0363, 0.0371, 0.0051, 0.0008],
    [0.574, 0.219, 0.118, 0.0408, 0.042, 0.0058, 0.0009],
    [0.539, 0.229, 0.13, 0.0458, 0.0478, 0.0067, 0.001],
    [0.504, 0.238, 0.143, 0.0517, 0.0547, 0.0077, 0.0012],
]
_PROGRESSION = [
    [0.153, 0.251, 0.348, 0.65, 0.294, 0.5, 0],
    [0.183, 0.286, 0.395, 0.74, 0.335, 0.569, 0],
    [0.225, 0.333, 0.461, 0.862, 0.39, 0.664, 0],
    [0.286, 0.402, 0.556, 1.04, 0.471, 0.8, 0],
]
_UNTREATED_MORTALITY = [
    [0, 0.00011, 0.00156, 0.00739, 0.0479, 0.227, 0.712],
    [0, 0.00015, 0.00209, 0.00991, 0.0641, 0.305, 0.954],
    [0.00001, 0.00019, 0.00262, 0.0124, 0.0804, 0.382, 1.2],
    [0.00001, 0.00023, 0.00315, 0.0149, 0.0967, 0.459, 1.44],
]
_ART_MORTALITY_0_6 = [
    [0.0394, 0.0504, 0.0568, 0.0735, 0.107, 0.187, 0.326],
    [0.0369, 0.0476, 0.0539, 0.0701, 0.103, 0.181, 0.317],
    [0.0354, 0.0462, 0.0526, 0.0691, 0.102, 0.181, 0.319],
    [0.0411, 0.0544, 0.0622, 0.0824, 0.123, 0.22, 0.389],
    [0.0322, 0.041, 0.0462, 0.0597, 0.0868, 0.152, 0.264],
    [0.0297, 0.0383, 0.0434, 0.0566, 0.0831, 0.146, 0.256],
    [0.0281, 0.0368, 0.042, 0.0553, 0.0822, 0.146, 0.258],
    [0.0334, 0.0441, 0.0505, 0.0668, 0.0996, 0.178, 0.315],
]
_ART_MORTALITY_6_12 = [
    [0.0149, 0.0197, 0.0224, 0.0296, 0.0441, 0.0787, 0.139],
    [0.013, 0.0176, 0.0203, 0.0273, 0.0415, 0.0752, 0.134],
    [0.0112, 0.0158, 0.0186, 0.0257, 0.04, 0.0742, 0.134],
    [0.0115, 0.0172, 0.0206, 0.0293, 0.0468, 0.0887, 0.162],
    [0.0123, 0.0162, 0.0184, 0.0242, 0.036, 0.0639, 0.113],
    [0.0104, 0.0141, 0.0163, 0.022, 0.0334, 0.0607, 0.108],
    [0.00847, 0.0122, 0.0145, 0.0202, 0.0318, 0.0595, 0.108],
    [0.0094, 0.014, 0.0168, 0.0238, 0.038, 0.0719, 0.131],
]
_ART_MORTALITY_LATER = [
    [0.00732, 0.0153, 0.0148, 0.0177, 0.0209, 0.0311, 0.0409],
    [0.00358, 0.00975, 0.00943, 0.0117, 0.0141, 0.0221, 0.0297],
    [0.00077, 0.00625, 0.00597, 0.00796, 0.0101, 0.0172, 0.024],
    [0, 0.00516, 0.00482, 0.00718, 0.00977, 0.0181, 0.0262],
    [0.00533, 0.0111, 0.0108, 0.0129, 0.0152, 0.0227, 0.0299],
    [0.00212, 0.00664, 0.0064, 0.00804, 0.00984, 0.0157, 0.0213],
    [0, 0.00354, 0.00333, 0.00479, 0.00639, 0.0116, 0.0165],
    [0, 0.0031, 0.00285, 0.00457, 0.00647, 0.0126, 0.0185],
]
_CHILD_PROGRESSION = [
    [0.14, 0.37, 0.3, 0.35, 0.4, 0.4, 0],
    [0.14, 0.37, 0.3, 0.35, 0.4, 0.4, 0],
    [0, 0.303, 0.303, 0.258, 0.212, 0.167, 0],
]
# Four timings of infection within each of three age groups.
_CHILD_MORTALITY = [
    [0.258, 0.315, 0.385, 0.47, 0.574, 0.701, 0.857],
    [0.154, 0.188, 0.23, 0.28, 0.342, 0.418, 0.511],
    [0.0874, 0.0874, 0.0874, 0.0874, 0.0874, 0.0874, 0.0874],
    [0.0245, 0.0245, 0.0245, 0.0245, 0.0245, 0.0245, 0.0245],
    [0.0647, 0.079, 0.0965, 0.118, 0.144, 0.176, 0.215],
    [0.0462, 0.0462, 0.0462, 0.0462, 0.0462, 0.0462, 0.0462],
    [0.0338, 0.0348, 0.0361, 0.0376, 0.0395, 0.0417, 0.0445],
    [0.0214, 0.0235, 0.026, 0.029, 0.0327, 0.0372, 0.0428],
    [0, 0.0262, 0.032, 0.0391, 0.0477, 0.0583, 0.0711],
    [0, 0.0257, 0.0314, 0.0384, 0.0469, 0.0572, 0.0699],
    [0, 0.0241, 0.0294, 0.0359, 0.0439, 0.0536, 0.0655],
    [0, 0.0225, 0.0274, 0.0335, 0.0409, 0.05, 0.061],
]
# Five age groups within each of three durations.
_CHILD_ART_MORTALITY = [
    [0.181, 0.193, 0.209, 0.23, 0.263, 0.321, 0.494],
    [0.0826, 0.0882, 0.0954, 0.105, 0.12, 0.147, 0.226],
    [0.0389, 0.0415, 0.0449, 0.0495, 0.0565, 0.0691, 0.106],
    [0, 0.011, 0.0126, 0.0152, 0.0188, 0.024, 0.042],
    [0, 0.0121, 0.0139, 0.0167, 0.0207, 0.0263, 0.046],
    [0.0659, 0.0703, 0.0761, 0.0839, 0.0958, 0.117, 0.18],
    [0.0301, 0.0321, 0.0348, 0.0384, 0.0438, 0.0535, 0.0823],
    [0.0142, 0.0151, 0.0164, 0.0181, 0.0206, 0.0252, 0.0387],
    [0, 0.00413, 0.00475, 0.00572, 0.00708, 0.009, 0.0158],
    [0, 0.00453, 0.00521, 0.00627, 0.00776, 0.00988, 0.0173],
    [0, 0, 0, 0, 0, 0, 0],
    [0.0409, 0.0425, 0.0446, 0.0472, 0.0511, 0.0575, 0.0741],
    [0.0193, 0.02, 0.021, 0.0222, 0.024, 0.0271, 0.0349],
    [0, 0.00525, 0.00563, 0.00619, 0.0069, 0.00779, 0.0103],
    [0, 0.00576, 0.00618, 0.00679, 0.00757, 0.00855, 0.0114],
]
_TRANSMISSION = [
    [0.37, 0.27, 0.15, 0.181, 0.075, 0.022, 0.041, 0.019, 0.0026, 0.014, 0.082],
    [0.0089, 0.0081, 0, 0.269, 0.0099, 0.0018, 0, 0, 0.00023, 0.0011, 0.002],
    [0, 0, 0.0051, 0.269, 0.004, 0.0018, 0.002, 0.0013, 0, 0, 0],
]
_AGE_RATIOS = [
    [0, 0, 0, 0.08, 0.69, 1, 0.97, 0.83, 0.66, 0.51, 0.4, 0.3, 0.23, 0.18, 0.14, 0.11, 0],
    [0, 0, 0, 0.81, 1.09, 1, 0.82, 0.65, 0.51, 0.4, 0.31, 0.24, 0.19, 0.15, 0.12, 0.1, 0],
]
_NOT_BREASTFEEDING = [
    0.11,
    0.11,
    0.11,
    0.11,
    0.11,
    0.11,
    0.12,
    0.14,
    0.2,
    0.31,
    0.47,
    0.64,
    0.78,
    0.87,
    0.92,
    0.96,
    0.97,
    0.98,
]
_CHILD_ART_WEIGHTS = [
    0.59,
    0.34,
    0.23,
    0.15,
    0.11,
    0.09,
    0.1,
    0.1,
    0.09,
    0.11,
    0.07,
    0.08,
    0.09,
    0.08,
    0.09,
]

_TREND_YEARS = [1995, 2000, 2005, 2010, 2015, 2020]
_ART_MORTALITY_TREND = [
    [1.1, 1.1, 1.05, 1.01, 0.989, 0.985],
    [2.72, 2.72, 1.84, 1.18, 1.01, 0.93],
]
_CHILD_ART_MORTALITY_TREND = [
    [2.63, 2.63, 2.46, 1.79, 1.18, 1],
    [1.05, 1.05, 1.05, 1.05, 1.01, 1],
    [2.9, 2.9, 2.66, 1.73, 1.17, 1],
    [2.09, 2.09, 1.91, 1.2, 1.05, 1],
]


def default_inputs(years: Integers) -> InputFields:
    """The fields of `ProjectionInputs` but years, rules, population, survival and fertility."""

    def yearly(value: ArrayLike) -> Array:
        return np.tile(np.asarray(value, dtype=float), (len(years), *[1] * np.ndim(value)))

    def from_years(starts: list[int], values: ArrayLike) -> Array:
        return np.asarray(values, dtype=float)[np.searchsorted(starts, years, side="right")]

    def trend(knots: list[list[float]]) -> Array:
        return np.column_stack([np.interp(years, _TREND_YEARS, row) for row in knots])

    zeros = (
        "injecting_share art_dropout median_cd4_at_start pmtct_is_share terminations "
        "terminations_are_share cotrimoxazole cotrimoxazole_is_share child_art child_art_is_share "
        "child_art_dropout infant_diagnosis infant_diagnosis_is_share"
    )
    return _natural_history() | {
        **dict.fromkeys(zeros.split(), yearly(0)),
        **dict.fromkeys(["adult_art", "adult_art_is_share", "art_initiation_rate"], yearly([0, 0])),
        "sex_ratio_at_birth": yearly(103),
        "net_migrants": yearly(np.zeros((2, 17))),
        "population_targets": yearly(np.full((2, 81), np.nan)),
        "migrants_with_hiv": yearly(np.zeros((2, 17))),
        "injecting_by_sex": yearly([np.nan, np.nan]),
        "refit_injecting_by_sex": yearly([np.nan, np.nan]),
        "prep_clients": yearly([0, 0]),
        "incidence": None,
        "incidence_adjustment": yearly(1),
        "incidence_sex_ratio": yearly(1.38),
        "incidence_age_ratios": yearly(_AGE_RATIOS),
        "art_mortality_trend": trend(_ART_MORTALITY_TREND),
        "cd4_threshold": from_years([2010, 2014, 2016], [200, 350, 500, 999]),
        "hiv_fertility_ratio": yearly([1.24, 1.24, 0.86, 0.835, 0.824, 0.602, 0.602, 0.602]),
        "pmtct": yearly(np.zeros(7)),
        "retained_at_delivery": yearly([0.95, 0.95]),
        "postnatal_dropout": yearly([0.012, 0.007]),
        "not_breastfeeding": yearly([_NOT_BREASTFEEDING] * 2),
        "child_art_mortality_trend": trend(_CHILD_ART_MORTALITY_TREND).reshape(-1, 2, 2),
        "child_art_by_age": yearly([np.nan] * 3),
        "child_art_weights": yearly(_CHILD_ART_WEIGHTS),
        "child_eligible_months": from_years([2008, 2010, 2014, 2016], [0, 12, 24, 60, 180]),
        "child_cd4_threshold": from_years([2010], [[25, 25, 25, 200], [25, 25, 25, 350]]),
        "nosocomial_infections": yearly([0, 0, 0]),
    }


def _natural_history() -> InputFields:
    on_art = np.stack([_ART_MORTALITY_0_6, _ART_MORTALITY_6_12, _ART_MORTALITY_LATER], axis=-1)
    return {
        "initial_cd4": np.array([_INITIAL_CD4] * 2),
        "progression": np.array([_PROGRESSION] * 2),
        "untreated_mortality": np.array([_UNTREATED_MORTALITY] * 2),
        "art_mortality": on_art.reshape(2, 4, 7, 3),
        "excess_mortality": np.zeros((2, 4, 7, 2)),
        "art_transmission_reduction": 0.868,
        "injecting_mortality": INJECTING_MORTALITY,
        "prep_adherence": np.array(PREP_ADHERENCE),
        "prep_person_years": np.array(PREP_PERSON_YEARS),
        "prep_incidence_ratio": 1.0,
        "special_share": np.zeros(7),
        "special_start_year": np.full(7, np.nan),
        "allocation_mortality_weight": 0.2,
        "lowest_cd4_first": False,
        "cd4_fertility_ratio": np.array([1, 0.96, 0.88, 0.78, 0.61, 0.38, 0.3]),
        "art_fertility_ratio": np.array([1.09, 1.01, 0.916, 0.811, 0.637, 0.637, 0.637]),
        "local_fertility_factor": 1.0,
        "transmission": np.array(_TRANSMISSION).T,
        "child_initial_cd4": np.array([0.6, 0.12, 0.1, 0.09, 0.05, 0.03, 0.01]),
        "child_progression": np.array([_CHILD_PROGRESSION] * 2),
        "child_mortality": np.array(_CHILD_MORTALITY).reshape(3, 4, 7).transpose(0, 2, 1),
        "child_art_mortality": np.array(_CHILD_ART_MORTALITY).reshape(3, 5, 7).transpose(1, 2, 0),
        "cotrimoxazole_effect": np.array([[0.33] * 5, [0.33, 0, 0, 0, 0]]).T,
    }
