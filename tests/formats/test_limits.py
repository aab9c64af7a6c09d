"""Past a limit, and in a loop, the refusal comes before the work."""

import tracemalloc
import zipfile

import pytest

from fmsim import load
from fmsim.formats.limits import MOST_BYTES, MOST_ROWS, MOST_UNPACKED_BYTES, MOST_VALUES

ROUTINGS = {"routings": [["product", "step", "machine", "time"], ["Axle", 1, "Saw", 4]]}
LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}, *a{k}]\n" for k in range(30))


def shop(route=({"Saw": 100},), **keys):
    base = {"machines": ["Saw", "Mill"], "products": {"Axle": {"route": route}}, "orders": [{"product": "Axle"}]}
    return base | keys


def failing(**keys):
    return [{"kind": "breakdown", "machine": "Saw", "every": 99, "duration": 5, "work": "restart"} | keys]


@pytest.fixture
def frugal_refusal(refusal):
    def frugal_refusal(path):
        tracemalloc.start()
        try:
            message = refusal(path)
            assert tracemalloc.get_traced_memory()[1] < MOST_BYTES + 2**24  # a read reserves the limit, untouched
        finally:
            tracemalloc.stop()
        return message

    return frugal_refusal


@pytest.mark.parametrize(
    ("name", "make", "expected"),
    [
        ("deep.yaml", lambda: "a: " + "[" * 100_000, "deeper than the limit"),
        ("deep.json", lambda: '{"a":' * 100_000, "deeper than the limit"),
        ("less-deep.json", lambda: '{"a":' * 100 + "1" + "}" * 100, "deeper than the limit"),
        ("aliases.yaml", lambda: LAUGHS, "aliases expand to more than the limit"),
        ("wide.json", lambda: "[" + "[]," * (MOST_VALUES + 1), "the limit of 5,000,000 values"),
        ("long.csv", lambda: "product,step,machine,time\n" + "a\n" * MOST_ROWS, "the limit of 1,048,576 rows"),
        ("long.txt", lambda: "1 1\n" + "0\n" * MOST_ROWS, "the limit of 1,048,576 lines"),
    ],
)
def test_text_past_a_limit(write, frugal_refusal, name, make, expected):
    assert expected in frugal_refusal(write(name, make().encode()))


def test_a_file_too_large(tmp_path, frugal_refusal):
    with (tmp_path / "huge.yaml").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    assert "larger than the limit of 64 MB" in frugal_refusal(tmp_path / "huge.yaml")


def test_a_workbook_that_unpacks_too_far(write, frugal_refusal):
    path = write("shop.xlsx", ROUTINGS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as book, book.open("xl/x.xml", "w") as part:
        for _ in range(MOST_UNPACKED_BYTES >> 20):
            part.write(bytes(2**20))
    assert "unpacks to more than the limit" in frugal_refusal(path)


def test_a_workbook_with_entities(write, refusal):
    path = write("shop.xlsx", ROUTINGS)
    with zipfile.ZipFile(path, "a") as book:
        book.writestr("xl/x.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    assert "declares XML entities" in refusal(path)


def test_a_chain_of_bases_too_long(write, refusal):
    paths = [write(f"{k}.yaml", f"extends: {k + 1}.yaml") for k in range(30)]
    assert "the limit of 20 bases" in refusal(paths[0])


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"disruptions": failing()}, "'Axle' would be restarted for ever: it needs 100 on 'Saw'"),
        ({"disruptions": failing(work="scrap", clock="busy")}, "for ever"),
        ({"disruptions": failing(every={"dist": "uniform", "low": 1, "high": 99})}, "for ever"),
        ({"disruptions": failing(machine=None), "route": [{"Saw": 100, "Mill": 100}]}, "for ever"),
        ({"disruptions": failing(every=0)}, "time would never move on"),
        ({"disruptions": failing(every=1e-5, duration=1e-5, work="resume")}, "about 5,000,000 outages"),
        ({"disruptions": failing(every=1e-5, work="resume", clock="busy")}, "about 10,000,000 outages"),
        ({"rescheduling": {"every": 0}}, "time would never move on"),
        ({"rescheduling": {"every": 1e-5}}, "about 10,000,000 plans"),
        ({"machines": {"Saw": {"shifts": {"cycle": 1e-4, "open": [[0, 5e-5]]}}}}, "about 1,000,000 breaks"),
        ({"orders": [{"product": "Axle", "quantity": 1e12, "lot_size": 1}]}, "the limit is 5,000,000"),
        ({"arrivals": [{"products": {"Axle": 1}, "every": 1}]}, "would never end"),
    ],
)
def test_a_loop_is_refused(refusal, keys, expected):
    assert expected in refusal(shop(**keys))


@pytest.mark.parametrize(
    "keys",
    [
        {"disruptions": failing(every=100)},  # work that ends as its machine breaks is complete
        {"disruptions": failing(at=100)},
        {"disruptions": failing(work="resume")},
        {"disruptions": failing(every={"dist": "exponential", "mean": 50})},
        {"disruptions": failing(), "route": [{"Saw": 100, "Mill": 500}]},
        {"disruptions": failing(), "until": 1000},
        {"disruptions": failing(), "noise": {"dist": "uniform", "low": 0.5, "high": 1}},
        {"disruptions": failing(), "orders": [{"product": "Axle", "lot_size": 0.5}]},
    ],
)
def test_what_can_end_is_accepted(keys):
    assert load(shop(**keys)).disruptions[0].machine == "Saw"
