"""The manual's examples run, page by page in an empty folder, and its links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def script_of(page):
    """One program that writes the page's titled blocks to files, and runs its Python and its fmsim commands.

    A console block is a command and the words that it must print.
    """
    lines = ["import contextlib, io, pathlib", "from fmsim.cli.app import app"]
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            lines.append(f"pathlib.Path({title!r}).parent.mkdir(parents=True, exist_ok=True)")
            lines.append(f"pathlib.Path({title!r}).write_text({text!r}, encoding='utf-8')")
        elif language == "python":
            lines.append(text)
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("fmsim "):
                    words = shlex.split(line, comments=True)[1:]
                    lines.append(f"assert not app({words!r}, standalone_mode=False), {line!r}")
        elif language == "console":
            command, _, shown = text.removeprefix("$ fmsim ").partition("\n")
            lines.append("with contextlib.redirect_stdout(io.StringIO()) as printed:")
            lines.append(f"    app({shlex.split(command)!r}, standalone_mode=False)")
            lines.append(f"assert printed.getvalue().split() == {shown.split()!r}, printed.getvalue()")
    return "\n".join(lines) if len(lines) > 2 else None


@pytest.mark.parametrize("page", [page for page in PAGES if script_of(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    (tmp_path / "page.py").write_text(script_of(page), encoding="utf-8")
    environment = os.environ | {"MPLBACKEND": "agg"}
    done = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_text_names_each_file_to_save():
    """GitHub does not show a block's title."""
    unnamed = []
    for page in PAGES:
        text = page.read_text("utf-8")
        names = [Path(title).name for _, title, _ in BLOCK.findall(text) if title]
        unnamed += [f"{page.name}: {name}" for name in names if f"`{name}`" not in BLOCK.sub("", text)]
    assert unnamed == []


def test_the_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for target, anchor in re.findall(
            r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", BLOCK.sub("", page.read_text("utf-8"))
        ):
            path = page.parent / target if target else page
            if not path.exists() or (anchor and anchor not in anchors(path)):
                broken.append(f"{page.name}: {target}#{anchor}")
    assert broken == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}
