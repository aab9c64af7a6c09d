import datetime
import re

import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

from fmsim.cli.app import app
from fmsim.errors import InputError
from fmsim.formats.tables.parameters import PARAMETERS
from fmsim.planning import catalogue, generate, load_problem
from fmsim.planning.parameters import form_of

TABLES = {
    "settings": "key,value\nproblem,Lot sizing\ntime_unit,h\nunit_cost,0\n",
    "demand": (
        "Demand\n"
        "Item,Description,Opening stock,Jan,Feb,Mar,Total\n"
        "Axle,Long one,15,10,,30,40\n"
        "00417,Small one,,-,20,5,25\n"
        "Total,,15,10,20,35,65\n"
    ),
    "products": "SKU,Carrying cost (€/unit/period),Setup cost (EUR)\nAxle,1,50\n417,2,60\n",
    "routings": (
        "Part,Work center,Run time (min/100 pcs),Setup (min)\nAxle,Saw,600,30\nAxle,Mill,300,90\n00417,Mill,60,0\n"
    ),
    "capacity (min)": ",Feb,Jan,Mar\nSaw,120,600,600\nMill,60,60,60\n",
}


def folder(tmp_path, **changes):
    """Each change is a table's new text, None to remove it, or a piece of it with its replacement."""
    for name, text in (TABLES | changes).items():
        if text is not None:
            assert isinstance(text, str) or text[0] in TABLES[name]
            text = text if isinstance(text, str) else TABLES[name].replace(*text)
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    return tmp_path


def test_a_planners_own_tables(tmp_path, caplog):
    problem = load_problem(folder(tmp_path))
    assert (problem.products, problem.machines) == (("Axle", "00417"), ("Saw", "Mill"))
    assert problem.period_names == ("Jan", "Feb", "Mar")
    assert problem.demand.tolist() == [[10, 0, 30], [0, 20, 5]]
    assert problem.initial_stock.tolist() == [15, 0]
    assert problem.capacity.tolist() == [[10, 2, 10], [1, 1, 1]]
    assert problem.unit_time[:, :, 0].tolist() == [[0.1, 0.05], [np.inf, 0.01]]
    assert problem.setup_time[0, :, 2].tolist() == [0.5, 1.5]
    assert problem.setup_cost[:, :, 1].tolist() == [[50, 50], [np.inf, 60]]
    assert problem.holding_cost[:, 0].tolist() == [1, 2]
    description, zeros = caplog.messages
    assert "ignoring the column 'Description'" in description
    assert "'417' is taken for the product '00417'" in zeros


@pytest.mark.parametrize("corner", [",", "Item,Opening stock"], ids=["empty", "merged"])
def test_weeks_below_their_months_are_the_periods(tmp_path, caplog, corner):
    demand = f"Item,Opening stock,May,,June,\n{corner},W21,W22,W23,W24\nAxle,9,1,2,3,4\n00417,,5,6,7,8\n"
    capacity = {"capacity (min)": None, "machines": "machine,hours\nSaw,9\nMill,9\n"}
    problem = load_problem(folder(tmp_path, demand=demand, products=("417", "00417"), **capacity))
    assert problem.period_names == ("W21", "W22", "W23", "W24")
    assert (problem.demand.tolist(), problem.initial_stock.tolist()) == ([[1, 2, 3, 4], [5, 6, 7, 8]], [9, 0])
    assert caplog.messages == []


@pytest.mark.parametrize("rows", ['Axle,$1.50,"$1,250.00"\n417,2 €,60\n', ",-,$\nAxle,1.5,1250\n417,2,60\n"])
def test_money_may_have_its_sign(tmp_path, rows):
    problem = load_problem(folder(tmp_path, products=f"product,holding cost,setup cost\n{rows}"))
    assert (problem.holding_cost[:, 0].tolist(), problem.setup_cost[:, 1, 0].tolist()) == ([1.5, 2], [1250, 60])


def test_the_titles_give_the_time_unit_only_if_they_all_have_one(tmp_path):
    assert load_problem(folder(tmp_path, settings=("time_unit,h\n", ""))).time_unit == "min"
    with pytest.raises(InputError, match=r"routings.csv, line 2: unit_time: .* needs a real 'time_unit'"):
        load_problem(folder(tmp_path, settings=("time_unit,h\n", ""), routings=("Setup (min)", "Setup")))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand": (",20,5,", ",-20,5,")}, "demand.csv, line 4: period Feb: should be 0 or more"),
        ({"demand": (",20,5,", ",2o,5,")}, "demand.csv, line 4: period Feb: should be a number, not '2o'"),
        ({"demand": ("Feb,Mar", "Feb,Feb")}, "demand.csv, line 2: two columns are for the period 'Feb'"),
        ({"demand": ("00417", "Axle")}, "demand.csv, line 4: product: 'Axle', whose one row .* is given twice"),
        ({"demand": "product\nAxle\n"}, "demand.csv, line 1: needs .* a column for each period"),
        ({"demand": None}, "needs a file 'demand'"),
        ({"settings": None}, "is no planning problem.*fmsim init"),
        ({"settings": ("Lot sizing", "lotsizing")}, "settings.csv, line 2: problem: .* did you mean 'lot-sizing'"),
        ({"settings": ("unit_cost", "unit_costs")}, "settings.csv, line 4: unit_costs: unknown key"),
        ({"settings": ("unit_cost,0", "")}, "'unit_cost' is missing; give it a column in 'routings'"),
        ({"settings": ("unit_cost,0", "unit_cost,-1")}, "settings.csv, line 4: unit_cost: should be 0 or more"),
        ({"settings": ("unit_cost", "setup_cost")}, "products.csv, line 1: setup_cost is also given in settings.csv"),
        ({"routings": ("Axle,Saw", "Axel,Saw")}, "routings.csv, line 2: product: .* did you mean 'Axle'"),
        ({"routings": "product,machine\n"}, "routings.csv, line 1: has no routings below the header"),
        ({"routings": ("600,30", "600,")}, "routings.csv, line 2: setup_time: is empty"),
        ({"routings": ("min/100 pcs", "min/lot")}, "routings.csv, line 1: .* is for a whole lot"),
        ({"products": ("417,2,60\n", "")}, "products.csv, line 1: has no row for '00417'"),
        ({"products": ("Axle,1,", "Axle,x,")}, "products.csv, line 2: holding_cost: should be a number"),
        ({"capacity (min)": ("Mar", "Apr")}, r"capacity \(min\).csv, line 1: unknown period 'Apr'"),
        ({"capacity (min)": ("120", "")}, r"capacity \(min\).csv, line 2: period Feb: is empty"),
        ({"capacity (min)": ("Mill,60,60,60\n", "")}, "has no row for 'Mill', so its capacity is missing"),
        ({"routings": ("00417,Mill", "00417,mill")}, "routings.csv, line 4: machine: 'mill' differs from 'Mill' only"),
        ({"machines": "machine\nSaw\n"}, "routings.csv, line 3: machine: unknown machine 'Mill'.* a row in machines"),
    ],
)
def test_an_error_names_the_table_the_cell_and_the_cause(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        load_problem(folder(tmp_path, **changes))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand": ("Opening stock", "Margin"), "capacity": ""}, "'Margin' is read as a period"),
        ({"demand": ("Mar,Total", "Mar,Q1"), "capacity": ""}, "'Q1' is read as a period, as 'Jan' is"),
        ({"demand": ("Jan,Feb,Mar", "W1,W10,W2"), "capacity": ""}, "'W10' seems out of order"),
        ({"demand": ("Jan,Feb,Mar", "Apr,Feb,Mar"), "capacity": ""}, "'Apr' seems out of order"),
        ({"demand": (",15,10,,", ",15,1.000,,")}, "'1.000' is read as 1; write 1000 if it is thousands"),
        ({"products": ("period)", "year)")}, "is not understood"),
        ({"products": "product,holding_cost,setup_cost,lot size\nAxle,1,1,5\n00417,1,1,5\n"}, "has no lot_size"),
        ({"demand": "product,week,demand\nAxle,10,5\n00417,11,4\n", "capacity": ""}, "'week' is read as the name of"),
        ({"routings": ("Axle,Saw,600,30\n", ""), "capacity": ""}, "line 2: machine: has no row in the routings"),
        ({"initial stock": "product,quantity\n"}, "'initial stock.csv'; give it a column in 'products'"),
        ({"holdng_cost": "product,Jan\n"}, "ignoring the file 'holdng_cost.csv'; did you mean 'holding_cost'"),
    ],
)
def test_what_may_be_misread_is_told(tmp_path, caplog, changes, message):
    if "capacity" in changes:
        changes = changes | {"capacity": None, "capacity (min)": None, "machines": "machine,hours\nSaw,9\nMill,9\n"}
    load_problem(folder(tmp_path, **changes))
    assert re.search(message, caplog.text)


@pytest.mark.parametrize(("unit", "tonnes"), [("t", 21_000), ("kg", 21), ("1000 pcs", None)])
def test_a_furnaces_demand_is_a_mass(tmp_path, caplog, unit, tonnes):
    catalogue.write_template("furnace", tmp_path / "f")
    (tmp_path / "f" / "demand.csv").rename(tmp_path / "f" / f"demand ({unit}).csv")
    if tonnes is None:
        with pytest.raises(InputError, match="the demand is a mass, and '1000 pcs' is no mass"):
            load_problem(tmp_path / "f")
    else:
        assert (load_problem(tmp_path / "f").demand[0, 0], caplog.messages) == (tonnes, [])


def test_a_workbook_with_dates_percentages_and_other_units(tmp_path):
    catalogue.write_template("furnace", tmp_path / "f.xlsx")
    book = openpyxl.load_workbook(tmp_path / "f.xlsx")
    for column, year in zip("BCD", (2027, 2028, 2029), strict=True):
        book["demand"][f"{column}1"] = datetime.date(year, 1, 1)
    book["products"]["B1"], book["products"]["B2"], book["products"]["C1"] = "Weight (g)", 220, "cavity rate (pcs/s)"
    book["machines"]["D1"] = "Efficiency (%)"
    book["machines"]["D2"].number_format, book["machines"]["D3"] = "0%", 88
    book.save(tmp_path / "f.xlsx")
    problem = load_problem(tmp_path / "f.xlsx")
    assert problem.period_names == ("2027-01-01", "2028-01-01", "2029-01-01")
    assert (problem.weight[0], problem.cavity_rate[0], *problem.efficiency[:2]) == (0.00022, 13 * 60, 0.9, 0.88)
    book["demand"]["C3"] = "=B3*2"
    book.save(tmp_path / "f.xlsx")
    with pytest.raises(InputError, match=r"sheet demand, cell C3: .*formula with no stored result"):
        load_problem(tmp_path / "f.xlsx")


def assert_same(read, written):
    """A product cannot be made where any table bars it, and staying with one is free, so those cells may differ."""
    assert read.to_dict()["periods"] == written.to_dict()["periods"]
    for key, value in written:
        if key == "changeover_cost":
            assert np.array_equal(read.changeovers(), written.changeovers())
        elif isinstance(value, np.ndarray):
            where = written.eligible() if (form_of(type(written), key).optional) else ...
            assert np.array_equal(getattr(read, key)[where], value[where]), key
        elif key != "name":
            assert getattr(read, key) == value, key


@pytest.mark.parametrize("name", ["p.xlsx", "tables"])
@pytest.mark.parametrize("kind", catalogue.PROBLEMS)
def test_a_template_and_a_drawn_problem_read_back(tmp_path, caplog, kind, name):
    for file in ("a.yaml", f"a/{name}"):
        assert CliRunner().invoke(app, ["init", str(tmp_path / file), "--problem", kind]).exit_code == 0
    assert_same(load_problem(tmp_path / "a" / name), load_problem(tmp_path / "a.yaml"))
    drawn = generate(kind, products=3, machines=4, periods=2)
    drawn.save(tmp_path / name)
    assert_same(load_problem(tmp_path / name), drawn)
    assert caplog.messages == []


@pytest.mark.parametrize("name", ["p.xlsx", "tables"])
def test_awkward_names_stay_text_and_read_back(tmp_path, name):
    problem = generate("lot-sizing", products=3, machines=2, periods=3)
    barred = problem.unit_time.copy()
    barred[0, 0, 1] = barred[1, 1] = np.inf
    names = {"products": ["=1+1", "Total", "007"], "machines": [" M", "a,b"], "periods": ["Stock", "Total", "=A1"]}
    problem = problem.replace(**names, unit_time=barred, time_unit="min")
    problem.save(tmp_path / name)
    assert_same(load_problem(tmp_path / name), problem)


def test_every_parameter_has_a_column():
    kinds = [type(generate(name, products=2, machines=3)) for name in catalogue.PROBLEMS]
    forms = [(key, form) for kind in kinds for key in kind.model_fields if (form := form_of(kind, key))]
    assert {key for key, _ in forms} == PARAMETERS.keys()
    assert all(PARAMETERS[key].levels.startswith(form.levels) for key, form in forms)


def test_the_other_commands_know_a_problems_tables(tmp_path):
    def output(*words):
        return CliRunner().invoke(app, list(map(str, words))).output

    assert re.search(r"Jan to Mar +the demand in each period", output("check", folder(tmp_path)))
    assert "Wrote" in output("convert", tmp_path, tmp_path / "out" / "p.xlsx")
    assert "give it to 'fmsim plan'" in output("run", tmp_path / "out" / "p.xlsx")
    assert "exists already" in output("init", tmp_path / "out" / "p.xlsx", "--problem", "furnace")
