import pytest

from fmsim.experiments.analysis.verdicts import on_scenarios


@pytest.mark.parametrize(
    ("ranks", "lead"), [({"edd": 1.0, "spt": 2.0}, "edd has"), ({"edd": 1.5, "spt": 1.5}, "edd and spt share")]
)
def test_no_policy_is_put_ahead_of_one_that_it_ties_with(ranks, lead):
    across = {"scenarios": "ab", "mean_ranks": ranks, "statistic": 0, "p": 1, "pairs": [], "left_out": [], "flags": {}}
    assert on_scenarios(across).startswith(f"{lead} the best mean rank")
