import textwrap

import pytest
from openpyxl import Workbook

import fmsim


@pytest.fixture
def write(tmp_path):
    """Write text, bytes or the sheets of a workbook to a scratch file."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        if isinstance(content, dict):
            book = Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).encode())
        return path

    return write


@pytest.fixture
def refusal():
    """The message with which a scenario is refused."""

    def refusal(source, overrides=None):
        with pytest.raises(fmsim.InputError) as raised:
            fmsim.load(source, overrides)
        return str(raised.value)

    return refusal
