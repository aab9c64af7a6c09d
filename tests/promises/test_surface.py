"""A program written against a release keeps working. Lines may be added to surface.txt, but never changed."""

from pathlib import Path

from tests.promises.surface import names, surface

PROMISED = set(Path(__file__).with_name("surface.txt").read_text().splitlines())


def test_all_that_was_promised_is_there_and_no_new_argument_is_required():
    today = surface()
    assert sorted(PROMISED - today) == []
    assert [
        fact for fact in today - PROMISED if fact.endswith("required)") and fact.partition("(")[0] in PROMISED
    ] == []


def test_no_name_becomes_public_by_accident():
    assert sorted(names() - PROMISED) == []
