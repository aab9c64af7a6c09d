import pytest

from fmsim.errors import InputError
from fmsim.planning import chart, generate, load_problem, plan

SMALL = {
    "problem": "master-schedule",
    "products": ["A", "B"],
    "machines": ["M", "N"],
    "periods": 2,
    "demand": {"A": [250, 400], "B": [0, 100]},
    "initial_stock": {"A": 100},
    "lot_size": 100,
    "safety_stock": {"A": 80},
    "rate": {"A": {"M": 50}, "B": 100},
    "regular_hours": 3,
    "max_hours": 5,
    "weights": {"stock": 1, "shortage": 10, "below_safety": 2, "overtime": 7},
}


def lot(product, machine, period, quantity):
    return {"product": product, "machine": machine, "period": period, "quantity": quantity}


def test_the_evaluator_prices_each_term():
    evaluation = load_problem(SMALL).evaluate([lot("A", "M", 1, 200), lot("A", "M", 2, 200), lot("B", "N", 1, 100)])
    # A: 100 -> 50 -> 0, with 150 lost. B: 0 -> 100 -> 0. M works 4 hours twice.
    assert evaluation.feasible
    assert evaluation.parts == {
        "stock": 75 + 25 + 50 + 50,
        "shortage": 10 * 150,
        "below_safety": 2 * (30 + 80),
        "overtime": 7 * 2,
    }


def test_unmet_demand_is_lost_and_not_owed():
    evaluation = load_problem(SMALL | {"demand": {"A": [250, 100], "B": 0}}).evaluate([lot("A", "M", 2, 200)])
    assert evaluation.stock[0].tolist() == [0, 100]
    assert evaluation.parts["shortage"] == 10 * 150


@pytest.mark.parametrize(
    ("lots", "fault"),
    [
        ([lot("A", "N", 1, 100)], "N cannot make A"),
        ([lot("A", "M", 2, 150)], "M makes 150 of A in period 2, which is not in whole lots of 100"),
        ([lot("A", "M", 1, 200), lot("B", "M", 1, 200)], "M works 6 hours in period 1, and has 5"),
    ],
)
def test_the_evaluator_names_the_broken_rule(lots, fault):
    assert load_problem(SMALL).evaluate(lots).faults == (fault,)


def test_weights_left_out_are_one_over_the_largest_cell():
    problem = load_problem({key: value for key, value in SMALL.items() if key != "weights"})
    # B at full tilt holds 1000 and then 1900. With nothing made, A lacks all 400 of period 2 and all its safety stock.
    assert problem.unit_costs() == pytest.approx((1 / 1450, 1 / 400, 1 / 80, 1 / 2))
    assert load_problem(SMALL | {"weights": {"shortage": 3}}).unit_costs() == pytest.approx(
        (1 / 1450, 3, 1 / 80, 1 / 2)
    )
    assert load_problem(problem.to_dict()) == problem


def test_net_requirements_of_table_3_1():
    single = {"products": ["A"], "periods": 5, "demand": [[430, 350, 300, 200, 520]], "initial_stock": 0, "rate": 1}
    problem = load_problem(SMALL | single | {"lot_size": 200, "safety_stock": 100})
    required = problem.net_requirements()
    assert required.tolist() == [[600, 400, 200, 200, 600]]
    assert problem.ledger(required).opening.tolist() == [[0, 170, 220, 120, 120]]
    assert problem.ledger(required).closing.tolist() == [[170, 220, 120, 120, 200]]


def test_net_requirements_of_section_4_3_1():
    problem = load_problem("mps-2-1-2")
    required = problem.net_requirements(safety=False)
    assert required.tolist() == [[3000, 3000], [4500, 4500]]
    assert problem.ledger(required).closing.tolist() == [[300, 0], [300, 300]]


def test_a_reserve_lowers_the_hour_limit_and_keeps_the_prices():
    problem = load_problem(SMALL | {"weights": {}})
    reserved, lots = problem.with_reserve(0.1), [lot("A", "M", 1, 200)]
    assert reserved.max_hours == pytest.approx(4.5)
    assert reserved.evaluate(lots).parts == problem.evaluate(lots).parts
    assert plan("mps-2-1-2", "milp", reserve=0.1).evaluation.load.max() <= 45


def test_the_tables_show_demand_production_stock_shortage_and_overtime():
    problem = load_problem(SMALL)
    lots = problem.as_arrays([lot("A", "M", 1, 200), lot("A", "M", 2, 200)])
    products, machines, _ = problem.tables(lots, problem.price(lots))
    assert products.rows[:6] == [
        ["A", "Demand", 250, 400],
        ["", "Production", 200, 200],
        ["", "  on M", 200, 200],
        ["", "Stock", 50, 0],
        ["", "Below safety", 30, 80],
        ["", "Shortage", 0, 150],
    ]
    assert machines.rows[:2] == [["M", "Hours", 4, 4], ["", "Overtime", 1, 1]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lot_size": 0}, "lot_size: should be greater than 0"),
        ({"lot_size": 1e-9}, "lot_size: is so small"),
        ({"weights": {"shortgae": 1}}, "did you mean 'shortage'"),
        ({"rate": {"A": {"X": 1}}}, "rate.A.X: unknown machine 'X'"),
    ],
)
def test_bad_input_is_located(change, message):
    with pytest.raises(InputError, match=message):
        load_problem(SMALL | change)


def test_generated_instances_have_the_size_and_load_asked_for():
    problem = generate("master-schedule", products=6, machines=1, periods=5, load=0.8, seed=3)
    assert problem.shape == (6, 1, 5)
    assert (problem.demand / problem.rate).sum() == pytest.approx(0.8 * 40 * 5, rel=0.01)


def test_the_chart_hatches_overtime(monkeypatch):
    """M works 4 of its 5 hours, and the fourth is overtime."""
    problem, saved = load_problem(SMALL), []
    monkeypatch.setattr(chart, "save_figure", lambda figure, path: saved.append(figure))
    chart.draw_load_and_stock("plan.png", problem, problem.evaluate([lot("A", "M", 1, 200)]))
    (hatched,) = (bar for bar in saved[0].axes[0].patches if bar.get_hatch() and bar.get_height())
    assert (hatched.get_y(), hatched.get_height()) == pytest.approx((3 / 5, 1 / 5))
