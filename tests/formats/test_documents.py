"""YAML and JSON as people type them, and where their faults are placed."""

import json

import pytest

from fmsim import load
from fmsim.formats.loading import read_scenario

SHOP = """\
machines: [Saw, Fräse]
products:
  Axle:
    route:
      - {Saw: 4}
      - {Fräse: 9}
orders:
  - {id: A, product: Axle}
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_make_no_difference(write, encoding, newline):
    clean = load(write("shop.yaml", SHOP))
    assert load(write("shop.yaml", SHOP.replace("\n", newline).encode(encoding))) == clean
    assert list(clean.machines) == ["Saw", "Fräse"]


def test_a_guessed_code_page_is_said(write, caplog):
    load(write("shop.yaml", SHOP.encode("cp1252")))
    assert "line 1: not UTF-8, so read as Windows-1252" in caplog.text


@pytest.mark.parametrize(("name", "encoding"), [("\u0424\u0440\u0435\u0437\u0430", "cp1251"), ("Pi\u0142a", "cp1250")])
def test_a_code_page_that_cannot_be_guessed_is_refused(write, refusal, name, encoding):
    assert "save it as UTF-8" in refusal(write("shop.yaml", SHOP.replace("Fräse", name).encode(encoding)))


def test_a_stray_byte_in_utf8(write):
    assert load(write("shop.yaml", SHOP.encode().replace("ä".encode(), b"\xe4", 1))) == load(write("shop.yaml", SHOP))


def test_names_stay_names_and_numbers_are_decimal(write):
    text = """
    machines: {NO: {}, on: {}, 1: {buffer: 1e1}, 010: {}, 10: {}, 1.10: {}}
    products: {yes: {route: [{NO: 1e3}, {on: 010}, {1: 1}, {010: 2}, {10: 3}, {1.10: .5}]}}
    orders: [{id: 007, product: yes}]
    """
    shop = load(write("shop.yaml", text))
    assert shop.products["yes"].route == ({"NO": 1000}, {"on": 10}, {"1": 1}, {"010": 2}, {"10": 3}, {"1.10": 0.5})
    assert (shop.orders[0].id, shop.machines["1"].buffer) == ("007", 10)


def test_anchors_and_merge_keys(write):
    machines = "{Saw: &usual {buffer: 1, setup: 2}, Fräse: {buffer: 5, <<: *usual}}"
    machine = load(write("shop.yaml", SHOP.replace("[Saw, Fräse]", machines))).machines["Fräse"]
    assert (machine.buffer, machine.setup) == (5, 2)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("{Saw: 4}", "{Sav: 4}", "line 5: products.Axle.route[0].Sav: unknown machine 'Sav'; did you mean 'Saw'?"),
        ("orders:", "ordres:", "line 7: ordres: unknown key 'ordres'; did you mean 'orders'?"),
        ("Saw: 4", "Saw: -4", "line 5: products.Axle.route[0].Saw: should be greater than or equal to 0, not '-4'"),
        *(("Saw: 4", f"Saw: {bad}", "line 5: products.Axle.route[0].Saw: should") for bad in ("nan", ".nan", "inf")),
        ("Saw: 4", "Saw:4", "YAML needs a space after a colon"),
        ("Saw: 4", "Saw: 1e999", "line 5"),
        ("Saw: 4", "Saw: 4,5", "a comma seems to cut a number in two"),
        ("{Saw: 4}", "Saw: 1,234", "write decimals with a point"),
        ("Saw: 4", "Saw: 4, Saw: 5", "line 5: the key 'Saw' is given twice, first on line 5"),
        ("orders:", "machines: [A]\norders:", "line 7: the key 'machines' is given twice, first on line 1"),
        ("[Saw, Fräse]", "[Saw, Saw]", "line 1: machines[1]: 'Saw' is listed twice"),
        ("  Axle:", "\tAxle:", "indent with spaces"),
        ("{Saw: 4}", "{Saw: 4", "that begins on line 5"),
        ("{Saw: 4}", "!!python/name:os.getcwd ''", "line 5: the tag"),
        ("{Saw: 4}", "&step [*step]", "line 5: the alias *step"),
        ("orders:", "---\norders:", "line 8: a second document"),
        ("orders:", "format: 2\norders:", "line 7: format: this version of fmsim reads format 1"),
        ("orders:", "problem: mps\norders:", "is a planning problem"),
        ("orders:", "policies: [spt]\norders:", "give it to 'fmsim compare'"),
        (SHOP, "", "is empty"),
        (SHOP, "[1, 2]", "should hold a mapping"),
    ],
)
def test_a_fault_names_file_line_and_cause(write, refusal, old, new, expected):
    path = write("shop.yaml", SHOP.replace(old, new))
    message = refusal(path)
    assert str(path) in message
    assert expected in message


def test_bad_values_and_bad_names_are_listed_together(write, refusal):
    text = SHOP.replace("Saw: 4", "Saw: -4").replace("Fräse: 9", "Frase: 9").replace("Axle}", "Axel, dew: 5}")
    message = refusal(write("shop.yaml", text))
    assert message.startswith("4 problems")
    assert all(part in message for part in ("'-4'", "mean 'Fräse'", "mean 'Axle'", "mean 'due'"))


def test_json_faults_have_lines_too(write, refusal):
    text = json.dumps(load(write("shop.yaml", SHOP)).to_dict(), indent="\t")
    line = text[: text.index('"Saw": 4.0')].count("\n") + 1
    assert load(write("shop.json", text)) == load(write("shop.yaml", SHOP))
    for damage, expected in [("NaN", "should"), ('4, "Saw": 5', "given twice"), ("4 5", "not valid JSON")]:
        message = refusal(write("shop.json", text.replace("4.0", damage)))
        assert f"shop.json, line {line}:" in message
        assert expected in message


def test_a_stored_run_loads_as_its_scenario(write):
    shop = load("fonseca-2-bad-day")
    loaded = read_scenario(write("run.json", json.dumps({"format": 1, "metrics": {}, "definition": shop.to_dict()})))
    assert (loaded.scenario, loaded.kind) == (shop, "stored run")


def test_a_missing_file_suggests_the_nearest(write, refusal):
    assert "shop.yaml'?" in refusal(write("shop.yaml", SHOP).with_name("shpo.yaml"))
    assert "did you mean 'holthaus-85'" in refusal("holthaus85")


def test_a_folder_of_results_does_not_hide_a_bundled_name(tmp_path, monkeypatch):
    (tmp_path / "fonseca-1").mkdir()
    monkeypatch.chdir(tmp_path)
    assert load("fonseca-1").name == "fonseca-1"
