import math

import pytest

from inventory.forecast.timeline import by_year
from tests.support import dasos


def stand(year, area, *tonnes):
    series = [{"age": age, "co2_t_ha": value} for age, value in enumerate(tonnes, 1)]
    return {"species": "Quercus ilex", "planted_year": year, "area_ha": area, "series": series}


def test_stands_planted_in_different_years_are_added_by_calendar_year():
    rows = by_year([stand(2020, 3, 1, 2, 4, 8), stand(2022, 1, 10, 20, 40, 80)])
    assert [(row["year"], row["co2_t"]) for row in rows] == [(2021, 3), (2022, 6), (2023, 12 + 10), (2024, 24 + 20)]
    assert rows[-1]["co2_t_ha"] == pytest.approx(44 / 4)


def test_a_year_that_one_stand_s_model_lacks_has_no_total():
    assert [row["co2_t"] for row in by_year([stand(2020, 1, 1, 2), stand(2020, 1, math.nan, 5)])] == [None, 7]


@pytest.mark.parametrize("species", ["Quercus ilex", "Pinus pinea", "Fagus sylvatica", "Pinus sylvestris"])
@pytest.mark.parametrize("flags", [[], ["--method", "climark"]])
def test_no_year_of_a_forecast_shows_as_zero(species, flags):
    shown = dasos("forecast", "--species", species, "--density", 100, "--age", 8, *flags, as_json=False).out
    assert " 0.00 " not in shown.replace("\n", " ")
    assert ("does not reach 8 years" in shown) == ("CLIMARK" in shown)
