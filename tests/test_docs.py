"""The manual's examples, run in the order in which they are written."""

import re
import shlex
from pathlib import Path

import pytest


@pytest.mark.parametrize("name", ["README.md", "docs/correctors.md", "docs/python.md", "docs/quality.md"])
def test_the_examples_run(checkout, cli, name):
    blocks, ran = re.findall(r"```(sh|python)\n(.*?)```", (checkout / name).read_text(encoding="utf-8"), re.DOTALL), 0
    for language, code in blocks:
        if language == "python":
            exec(code, {})
            ran += 1
        for line in re.findall(r"^trueness (.*)", code, re.MULTILINE):
            command, _, target = line.partition(" > ")
            output = cli(*shlex.split(command, comments=True)).stdout
            if target:
                Path(target).write_text(output, encoding="utf-8")
            ran += 1
    assert ran


def test_every_link_leads_somewhere(checkout):
    for page in [checkout / "README.md", *checkout.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
