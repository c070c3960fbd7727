"""What no stand has. These limits are ours, and generous: they catch wrong units
and plot sizes, and say nothing of what is likely.
"""

import numpy as np

from sampling.arrays import Floats, Mask

MOST_BASAL_AREA_M2_HA = 130
MOST_AGB_T_HA = 1200
MOST_PLANTED_AGB_T_HA = 500
MOST_STEMS_HA = 300_000
MOST_AGB_T_HA_YEAR = 50
# Above ground, for each metre of the stand's height. Closed forests hold 10 to 20.
MOST_AGB_T_HA_M = 60
# Reineke's index: the stems per hectare of a stand as crowded whose mean diameter is 25 cm.
MOST_DENSITY_INDEX, MOST_PINE_DENSITY_INDEX = 2500, 1600
# The usual metres of height for each centimetre of diameter: at least, and at most in trees over 10 m.
STAND_SLENDERNESS = (0.1, 2.0)
# For each m³ of basal area times height: the least kg above ground, and the least and most m³ of stem.
LEAST_KG_M3, FORM_FACTORS = 40, (0.1, 1.3)
# The medians that real inventories stay within, for columns whose unit was assumed.
MEDIANS = {
    "dbh_cm": (0.9, 90), "dtoc_cm": (0.1, 70), "height_m": (0.03, 40), "crown_diameter_m": (0.05, 25),
    "area_m2": (5, 20_000), "radius_m": (0.5, 60),
}  # fmt: skip
# A model is far outside its range at this many times its limit.
FAR = 1.5


def tallest_at(age_years: Floats) -> Floats:
    """In metres: a tropical eucalypt adds 7 m a year."""
    return 2 + 7 * age_years


def reineke_index(stems_ha: Floats, basal_area_m2_ha: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(stems_ha * (np.sqrt(40_000 * basal_area_m2_ha / (np.pi * stems_ha)) / 25) ** 1.605)


def is_no_data(values: Floats) -> Mask:
    """The numbers that rasters write for a cell with no value, where the rest come nowhere near them."""
    marks = np.isin(np.abs(values), (99, 255, 999, 9999, 32767, 32768, 65535, 99999)) | (np.abs(values) > 1e30)
    return np.asarray(marks & (np.abs(values) > 3 * np.nanmax(np.abs(values[~marks]), initial=0)))
