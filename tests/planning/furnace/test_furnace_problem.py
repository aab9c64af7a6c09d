import pytest

from fmsim.errors import InputError
from fmsim.planning import generate, load_problem, plan

# A cavity makes 10 tonnes of jars or 20 of bottles in a period. Small has 2 working cavities and Large has 4.
SMALL = {
    "problem": "furnace",
    "products": ["Jar", "Bottle"],
    "machines": ["Small", "Large"],
    "periods": 2,
    "demand": {"Jar": [10, 10], "Bottle": [20, 60]},
    "weight": [0.1, 0.2],
    "cavity_rate": 1,
    "sections": [2, 4],
    "gobs": [1, 2],
    "efficiency": [1, 0.5],
    "machine_cost": [100, 500],
    "accepts": {"Small": ["Jar"], "Large": ["Jar", "Bottle"]},
    "max_machines": 1,
    "melt_cost": 3,
    "minutes_per_period": 100,
}


def every_period(*lots):
    return [{"product": p, "machine": m, "period": t, "quantity": q} for t in (1, 2) for p, m, q in lots]


def test_the_evaluator_sizes_the_furnace_and_prices_the_machines():
    evaluation = load_problem(SMALL).evaluate(every_period(("Jar", "Large", 10), ("Bottle", "Large", 60)))
    assert evaluation.feasible
    assert evaluation.parts == {"furnace": 3 * 70, "machines": 500}


def test_the_best_plan_makes_ahead_and_fills_spare_time_with_the_lightest_product():
    result = plan(SMALL, "milp").to_dict()
    assert (result["installed"], result["melt_capacity"]) == (["Large"], pytest.approx(40 + 20))
    assert (result["status"], result["cost"]) == ("optimal", pytest.approx(500 + 3 * 60))


@pytest.mark.parametrize(
    ("lots", "fault"),
    [
        ([("Bottle", "Small", 40)], "Small cannot make Bottle"),
        ([("Jar", "Small", 20), ("Bottle", "Large", 80)], "2 machines are installed, and the furnace feeds 1"),
        ([("Jar", "Large", 10), ("Bottle", "Large", 40)], "Large runs for 75.0000% of period 1"),
        ([("Jar", "Large", 30), ("Bottle", "Large", 20)], "Bottle is 40 tonnes short by the end of period 2"),
    ],
)
def test_the_evaluator_names_the_broken_rule(lots, fault):
    assert load_problem(SMALL).evaluate(every_period(*lots)).faults[0].startswith(fault)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"accepts": [["Jar"], ["Jar"]]}, "no machine accepts Bottle"),
        ({"demand": [10, [20, 180]]}, "the demand for Bottle up to period 2 needs 5.00 working cavities"),
        ({"demand": [30, 40]}, "the demand for all products up to period 1 needs 5.00"),
        ({"accepts": [["Jar"], ["Bottle"]]}, "no choice of machines"),
    ],
)
def test_what_stands_in_the_way_is_named(change, reason):
    result = plan(SMALL | change, "milp")
    assert result.status == "infeasible"
    assert result.reason.startswith(reason)


def test_a_reserve_asks_for_more_machine():
    assert plan(SMALL, "milp", reserve=0.25).status == "optimal"  # 3 of 4 cavities are needed
    assert plan(SMALL, "milp", reserve=0.26).status == "infeasible"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"accepts": [["Jar"], ["Botle"]]}, r"accepts\[1\]\[0\]: unknown product 'Botle'; did you mean 'Bottle'"),
        ({"accepts": ["Jar", "Bottle"]}, r"accepts\[0\]: should be a list of products"),
        ({"accepts": [["Jar"]]}, "accepts: should have 2 entries"),
        ({"efficiency": 85}, "efficiency: should be at most 1"),
    ],
)
def test_bad_input_is_located(change, message):
    with pytest.raises(InputError, match=message):
        load_problem(SMALL | change)


@pytest.mark.parametrize(
    ("options", "machines", "periods"),
    [
        ({"family": "SFM"}, 100, 8),
        ({"family": "SHT", "periods": 12}, 300, 12),
        ({"family": "LFM", "machines": 5000}, 5000, 8),
        ({"family": "LHT"}, 3000, 4),
    ],
)
def test_the_generator_has_the_four_families(options, machines, periods):
    assert generate("furnace", **options).shape == (20, machines, periods)


def test_a_generated_problem_survives_a_file(tmp_path):
    problem = generate("furnace", machines=12, seed=4)
    problem.save(tmp_path / "furnace.yaml")
    assert load_problem(tmp_path / "furnace.yaml") == problem != generate("furnace", machines=12, seed=5)
