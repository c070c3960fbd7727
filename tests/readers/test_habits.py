import pytest

from tests.readers.habits import outcome_of


@pytest.mark.parametrize("start", range(0, 120, 30))
def test_no_mix_of_habits_gives_a_wrong_figure_without_a_question(start):
    outcomes = [outcome_of(seed) for seed in range(start, start + 30)]
    assert [one for one in outcomes if one.verdict == "wrong"] == []
    assert [one for one in outcomes if one.verdict == "doubted" and one.flags is None] == []
    assert any(one.verdict == "read" for one in outcomes)
