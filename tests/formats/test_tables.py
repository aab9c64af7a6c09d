"""Workbooks and CSV files as people keep them."""

from datetime import datetime, time

import pytest
from openpyxl import load_workbook

from fmsim import load
from fmsim.formats.loading import read_scenario

CLEAN = "product,step,machine,time\nAxle,100,Saw,1\nAxle,20,Fräse,12.5\nAxle,10,Saw,4\nAxle,20,Lathe,9\nGear,10,Saw,2\n"
AXLE = ({"Saw": 4}, {"Fräse": 12.5, "Lathe": 9}, {"Saw": 1})
HEADER = ["product", "step", "machine", "time"]
ROUTINGS = [HEADER, ["Axle", 10, "Saw", 4], ["Axle", 20, "Mill", 2.5]]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def test_lone_routings_give_one_order_a_product_with_steps_in_order_of_number(write):
    shop, kind, _ = read_scenario(write("shop.csv", CLEAN))
    assert (kind, shop.products["Axle"].route) == ("routings CSV", AXLE)
    assert [(order.id, order.quantity) for order in shop.orders] == [("Axle", 1), ("Gear", 1)]


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("cp1252"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        GERMAN,
        "sep=;\n" + GERMAN,
        f"```csv\n{CLEAN}```\n",
        "Routings, spring; by product\n\n" + GERMAN,
        CLEAN.replace("12.5", '"12,5"'),
        CLEAN.replace("product,step,machine,time", " Product ,STEP,Machine\xa0, Time"),
        CLEAN.replace("product,step,machine,time", "Part,Op. no.,Work centre,Run time"),
        CLEAN.replace("\n", "\n\n,,,\n"),
        CLEAN.replace("\n", ",notes\n"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",\n").replace("time,", "time"),
        CLEAN.replace("ä", "a\u0308"),
        CLEAN.replace(",10,", ",0010,").replace("12.5", "'1.25E+01"),
    ],
)
def test_a_csv_as_saved_is_the_clean_one(write, saved):
    assert load(write("shop.csv", saved)) == load(write("shop.csv", CLEAN))


@pytest.mark.parametrize(
    ("mark", "cells", "times"),
    [
        (",", ["1.234", "2"], [1.234, 2]),
        (";", ["1,234", "2,5"], [1.234, 2.5]),
        (";", ["1.234", "2.5"], [1.234, 2.5]),
        (";", ["0,125", "1 234,5"], [0.125, 1234.5]),
        (";", ["1.234", "2.345,5"], [1234, 2345.5]),
        (",", ['"1,234"', '"2,345.5"'], [1234, 2345.5]),
        (",", ['"1,234"', "2"], None),
        (",", ['"1,234"', "2.5"], None),
        (";", ["1,234", "2"], None),
        (";", ["1.234", "2,5"], None),
    ],
)
def test_other_cells_settle_a_doubtful_number_or_it_is_refused(write, refusal, mark, cells, times):
    rows = [HEADER, *(["Axle", str(step), "Saw", cell] for step, cell in enumerate(cells))]
    path = write("shop.csv", "\n".join(map(mark.join, rows)))
    if times:
        assert [step["Saw"] for step in load(path).products["Axle"].route] == times
    else:
        assert "line 2: time: '1" in refusal(path)
        assert "could be 1234 or 1.234; write 1234, or" in refusal(path)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("12.5", "12,5", "line 3: has 5 cells but the header has 4"),
        ("12.5", "-1", "line 3: time: should be greater than or equal to 0, not -1"),
        ("12.5", "NaN", "line 3: time: should be"),
        ("12.5", "", "line 3: time: is empty"),
        ("Axle,10,", "Axle,ten,", "line 4: step: should be a number, not 'ten'"),
        ("Axle,10,", "Axle,100,", "line 4: machine: 'Saw' is given twice for step 100 of 'Axle', first in line 2"),
        ("Gear,10,Saw", "Gear,10,saw", "line 6: machine: 'saw' differs from 'Saw' only in letter case"),
        ("Gear,", "AXLE,", "line 6: product: 'AXLE' differs from 'Axle'"),
        ("Gear,", "Axle.,", "line 6: product: 'Axle.' differs from 'Axle'"),
        ("Lathe", "Lathe/Saw", "line 5: machine: 'Lathe/Saw' seems to name several machines"),
        (CLEAN, "product,step,machine,time,notes\nA,1,Saw,2,\nA,2,Saw,1,5,", "line 3: has 6 cells"),
        ("Lathe", "#N/A", "line 5: machine: holds the spreadsheet error #N/A"),
        ("Lathe", '"Lathe', "line 5: not valid CSV: a quote opens here"),
        ("machine", "machnie", "line 1: unknown column 'machnie'; did you mean 'machine'?"),
        (",time", ",cost", "line 1: the column 'time' is missing"),
        (",time", ",time,Time", "line 1: 'time' and 'Time' both give 'time'"),
        (CLEAN, "product,step,machine,time\n", "has no routings"),
    ],
)
def test_a_fault_names_the_line(write, refusal, old, new, expected):
    assert expected in refusal(write("shop.csv", CLEAN.replace(old, new)))


def test_named_routes(write, refusal):
    text = "product,route,step,machine,time\nAxle,long,2,Mill,3\nAxle,short,1,Saw,9\nAxle,long,1,Saw,4\n"
    expected = {"long": ({"Saw": 4}, {"Mill": 3}), "short": ({"Saw": 9},)}
    assert load(write("shop.csv", text)).products["Axle"].routes == expected
    assert "line 3: route: is empty, but other rows" in refusal(write("shop.csv", text.replace("short", "")))


def test_a_folder(write, refusal):
    folder = write("shop/Routings.csv", GERMAN).parent
    write("shop/settings.csv", "key,value\nTime unit,h\nstart,2026-03-02\nrescheduling.freeze,2")
    write("shop/machines.csv", "machine,count,shifts\nSaw,,08:00-16:00\nLathe,2\nFräse")
    write("shop/materials.csv", "material,stock\nsteel,5")
    write("shop/products.csv", "product,family,materials\nAxle,shaft,steel: 2")
    write("shop/disruptions.csv", 'kind,machine,at,duration\nBreakdown,"[Saw, Lathe]",2026-03-03,90 min')
    write("shop/orders.csv", "product,Qty,Due date\nAxle,3,04/03/2026\nAxle,1,13/03/2026")
    shop = load(folder)
    assert [(o.id, o.quantity, o.due) for o in shop.orders] == [("Axle", 3, 48), ("Axle (2)", 1, 264)]
    assert (shop.name, shop.rescheduling.freeze, shop.machines["Saw"].shifts.open) == ("shop", 2, ((8, 16),))
    assert (shop.machines["Lathe"].count, shop.materials["steel"].stock) == (2, 5)
    assert shop.products["Axle"].materials == {"steel": 2}
    assert shop.disruptions[0].to_dict() == {
        "kind": "breakdown",
        "machine": ["Saw", "Lathe"],
        "at": 24,
        "duration": 1.5,
    }
    write("shop/orders.csv", "product,due\nAxle,04/03/2026")
    assert "orders.csv, line 2: due: '04/03/2026' could be 4 March or 3 April" in refusal(folder)
    write("shop/orders.csv", "product,quantty\nAxle,4")
    assert "unknown column 'quantty'; did you mean 'quantity'?" in refusal(folder)


def test_a_workbook_as_people_keep_it(write):
    sheets = {
        " Routing ": [
            ["Our routings"],
            [],
            [None, "Product", "Step ", "MACHINE", "Time (s)", "Notes"],
            [None, 4711, "20", 10, "90", "deburr"],
            [],
            [None, None, 10, "Saw", time(0, 2)],
        ],
        "Orders": [["order", "product", "due"], [1.0, "4711", datetime(2026, 3, 2, 8)]],
        "Settings": [["key", "value"], ["time_unit", "min"], ["start", datetime(2026, 3, 2, 6)]],
        "Read me": [["Kept by the planning office"]],
    }
    path = write("shop.xlsx", sheets)
    book = load_workbook(path)
    book.worksheets[0].merge_cells("B4:B6")
    book.save(path)
    shop = load(path)
    assert shop.products["4711"].route == ({"Saw": 2}, {"10": 1.5})
    assert (shop.orders[0].id, shop.orders[0].due) == ("1", 120)


def test_a_lone_sheet_of_any_name_serves_as_the_routings(write):
    assert load(write("shop.xlsx", {"Sheet1": ROUTINGS})).products["Axle"].route == ({"Saw": 4}, {"Mill": 2.5})


def test_faults_in_a_workbook_are_listed_by_cell(write, refusal):
    sheets = {
        "routings": [
            *ROUTINGS,
            ["Axle", 30, "Mil", 1],
            ["Axle", 40, "Saw", -1],
            ["Axle", 50, "Saw", datetime(2026, 5, 1)],
        ],
        "machines": [["machine"], ["Saw"], ["Mill"], ["Saw"]],
        "orders": [["id", "product", "quantity"], ["A", "Axel", 1], ["B", "Axle", "=2*3"]],
    }
    message = refusal(write("shop.xlsx", sheets))
    assert message.startswith("6 problems")
    for expected in [
        "sheet routings, cell C4: machine: unknown machine 'Mil'; did you mean 'Mill'?",
        "sheet routings, cell D5: time: should be greater than or equal to 0, not -1",
        "sheet routings, cell D6: time: '2026-05-01 00:00:00' is a date",
        "sheet machines, cell A4: machine: 'Saw' is given twice, first in sheet machines, row 2",
        "sheet orders, cell B2: product: unknown product 'Axel'; did you mean 'Axle'?",
        "sheet orders, cell C3: quantity: holds a formula with no stored result",
    ]:
        assert expected in message


def test_an_end_column_does_not_pass_for_an_outage_for_good(write, refusal):
    sheets = {"routings": ROUTINGS, "disruptions": [["kind", "machine", "start", "end"], ["breakdown", "Saw", 1, 5]]}
    assert load(write("shop.xlsx", sheets)).disruptions[0].end == 5
    sheets["disruptions"] = [["machine", "start", "back"], ["Saw", 1, 5]]
    assert "row 1: the column 'end' is missing" in refusal(write("shop.xlsx", sheets))


def test_a_date_that_lost_its_format_does_not_pass_for_minutes(write, refusal):
    sheets = {"routings": ROUTINGS, "settings": [["key", "value"], ["time_unit", "min"], ["start", "2026-03-02"]]}
    message = refusal(write("shop.xlsx", sheets | {"orders": [["product", "due"], ["Axle", 46083.75]]}))
    assert "cell B2: due: 46083.75 could be the date 2026-03-02" in message
    assert (
        load(write("shop.xlsx", sheets | {"orders": [["product", "due (min)"], ["Axle", 46083]]})).orders[0].due
        == 46083
    )


def test_an_empty_export_does_not_pass_for_no_table(write, refusal):
    write("shop/orders.csv", "")
    assert "orders.csv: has no header row" in refusal(write("shop/routings.csv", CLEAN).parent)


def test_yaml_extends_a_workbook(write):
    write("shop.xlsx", {"routings": ROUTINGS, "orders": [["product", "due"], ["Axle", datetime(2026, 3, 3)]]})
    shop = load(write("week.yaml", "extends: shop.xlsx\nstart: 2026-03-02\ntime_unit: h\nmachines: {Saw: {count: 2}}"))
    assert (shop.orders[0].due, shop.machines["Saw"].count, list(shop.machines)) == (24, 2, ["Saw", "Mill"])


def test_routings_add_no_orders_to_arrivals(write):
    write("shop.csv", CLEAN)
    shop = load(write("flow.yaml", "extends: shop.csv\narrivals: [{products: {Axle: 1}, every: 5, count: 3}]"))
    assert shop.orders == ()


def test_a_markdown_fence_is_no_machine(write):
    write("shop/machines.csv", "```csv\nmachine\nSaw\nFräse\nLathe\n```\n")
    assert list(load(write("shop/routings.csv", CLEAN).parent).machines) == ["Saw", "Fräse", "Lathe"]


def test_a_share_may_be_saved_as_a_percentage(write):
    shop = load(write("shop.csv", "product;step;machine;time;scrap;rework\nAxle;10;Saw;4;2,5 %;10%\n"))
    (step,) = shop.products["Axle"].route
    assert (step.scrap, step.rework.chance) == (0.025, 0.1)


def test_an_order_waits_for_no_forerunner_that_is_done(write, refusal):
    shop, orders = (
        write("shop/routings.csv", CLEAN).parent,
        "id,product,after,status\nA,Axle,,{}\nB,Axle,A,\nC,Gear,A; B,\n",
    )
    write("shop/orders.csv", orders.format("done"))
    assert {order.id: order.after for order in load(shop).orders} == {"B": (), "C": ("B",)}
    write("shop/orders.csv", orders.format("cancelled"))
    assert "orders.csv, line 3: after: 'A' is cancelled" in refusal(shop)
