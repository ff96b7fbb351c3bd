"""The manual's examples, run in the order in which they are written."""

import re
import shlex
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parent.parent
PAGES = [*sorted(CHECKOUT.glob("*.md")), *sorted(CHECKOUT.glob("docs/**/*.md"))]
EXAMPLE = re.compile(r"```(sh|python)\n(.*?)```", re.DOTALL)


def examples_of(page):
    """Those that install the package, test it or measure it are left out."""
    blocks = EXAMPLE.findall(page.read_text(encoding="utf-8"))
    return [(kind, code) for kind, code in blocks if kind == "python" or re.search("^trueness (?!bench)", code, re.M)]


@pytest.mark.parametrize("page", [page for page in PAGES if examples_of(page)], ids=lambda page: page.name)
def test_the_examples_run(cli, page):
    blocks, ran = examples_of(page), 0
    for language, code in blocks:
        if language == "python":
            exec(code, {})
            ran += 1
        for line in re.findall(r"^trueness (.*)", code, re.MULTILINE):
            command, _, target = line.partition(" > ")
            output = cli(*shlex.split(command, comments=True)).stdout
            if target:
                Path(target.split()[0]).write_text(output, encoding="utf-8")
            ran += 1
    assert ran


def prose_of(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors_of(page):
    """As GitHub makes them from the headings: in lower case, without punctuation, and with hyphens for spaces."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", prose_of(page)):
        yield (page.parent / path if path else page).resolve(), anchor


def test_every_link_leads_somewhere():
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links_of(page)
        if not target.exists() or (anchor and anchor not in anchors_of(target))
    ]
    assert not broken


def test_every_page_and_picture_is_linked_to():
    linked = {target for page in PAGES for target, _ in links_of(page) if target != page.resolve()}
    files = [*CHECKOUT.glob("docs/**/*.md"), *CHECKOUT.glob("docs/images/*")]
    assert [file.name for file in files if file.resolve() not in linked] == []


def test_every_command_is_in_the_manual():
    from typer.main import get_command

    from trueness.cli import commands

    cells = re.findall(r"^\| (`[a-z][^|]*)", prose_of(CHECKOUT / "docs/commands.md"), re.MULTILINE)
    listed = re.findall(r"`(.*?)`", "".join(cells))
    assert sorted(listed) == sorted(get_command(commands).commands)
