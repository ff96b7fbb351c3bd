"""No page shows an option's name or a command to type."""

import ast
import json
import re

import pytest
from streamlit.testing.v1 import AppTest

from trueness.reports.laboratory.calculators import CALCULATORS
from trueness.reports.settings import LABELS
from trueness.web.text import escaped

FOR_A_TERMINAL = re.compile(
    r"(?<![\w-])--[a-z]|‹[a-z_]+[=›]|\btrueness [a-z]+|give its id|"
    + "|".join(rf"\b{name}\b" for name in LABELS if "_" in name)
)
BAD_TABLES = (b"a,b\n1,2\n2,oops\n3,4\n", b'reference,reading\n"1,000","2,000"\n"2,000","3,000"\n')


def plain(text):
    return re.sub(r"[\\\u2060]", "", text)


def shown(app):
    """Each element's words. What a field holds, and code to copy, are the user's."""
    for element in (*app.main, *app.sidebar):
        proto = getattr(element, "proto", None)
        for name in ("body", "label", "help", "placeholder"):
            if isinstance(value := getattr(proto, name, None), str) and element.type != "html":
                yield value
        if element.type in ("selectbox", "multiselect", "radio"):
            yield from element.options
        if element.type == "bidi_component":
            yield json.dumps(json.loads(proto.json or "{}").get("rows"), ensure_ascii=False)


def assert_in_its_own_words(app):
    assert not app.exception
    texts = [plain(text) for text in shown(app)]
    assert len(texts) > 3
    assert [text for text in texts if FOR_A_TERMINAL.search(text)] == []


def refuse_everything(app):
    """Gives the page nonsense in all of its fields, and then in all of its files. Counts the refusals."""
    refusals = 0
    for content in (None, *BAD_TABLES):
        for field in app.text_input:
            field.set_value("" if content is not None else "?")
        for uploader in app.file_uploader if content is not None else ():
            file = ("bad.csv", content, "text/csv")
            uploader.set_value([file] if uploader.accept_multiple_files else file)
        app.run()
        for button in app.sidebar.button:
            if button.proto.type == "primary" and not button.disabled:
                button.click().run()
        assert_in_its_own_words(app)
        refusals += len(app.error)
    return refusals


def test_every_page_and_its_refusals(checkout):
    main = checkout / "app/trueness/web/main.py"
    views = sorted(path.name for path in main.with_name("views").glob("*.py"))
    refusing = set()
    for view in views:
        app = AppTest.from_file(str(main), default_timeout=180).switch_page(f"views/{view}").run()
        assert_in_its_own_words(app)
        refusing |= {view} if refuse_everything(app) else set()
    assert refusing >= set(views) - {"sensors.py"}


def test_a_result_and_the_pages_that_it_leads_to(checkout):
    app = AppTest.from_file(str(checkout / "app/trueness/web/main.py"), default_timeout=180).run()
    app.selectbox(key="example").select("torque").run().button(key="train").click().run()
    assert app.metric
    assert_in_its_own_words(app)
    for view in ("correct", "export", "certificate", "runs"):
        assert_in_its_own_words(app.switch_page(f"views/{view}.py").run())


def calculator(command):
    from trueness.reports.laboratory.calculators import CALCULATORS
    from trueness.web import controls
    from trueness.web.laboratory import calculator_page

    controls.begin()
    calculator_page(next(one for one in CALCULATORS if one.command == command))


@pytest.mark.exhaustive
@pytest.mark.parametrize("command", [one.command for one in CALCULATORS])
def test_each_calculator_and_its_refusals(command):
    app = AppTest.from_function(calculator, args=(command,), default_timeout=180).run()
    assert_in_its_own_words(app)
    refuse_everything(app)


def test_every_message_that_can_reach_a_page(checkout):
    """No walk meets them all, so each text below the command line is put into a page's words."""
    for_a_terminal = {"access.py", "server.py", "gate.py", "settings.py"}
    found = []
    for root in ("platform", "models", "experiments", "app"):
        for path in (checkout / root / "trueness").rglob("*.py"):
            if {"cli", "benchmarks"} & set(path.parts) or path.name in for_a_terminal:
                continue
            nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            texts = [node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
            texts = [plain(escaped(text)) for text in texts if isinstance(text, str) and "trueness " in text]
            found += [(path.name, text) for text in texts if re.search(r"\btrueness [a-z]", text)]
    assert [one for one in found if not re.fullmatch(r"trueness \w+", one[1])] == []  # a format's, which is quoted


@pytest.mark.parametrize(
    ("message", "on_a_page"),
    [
        (
            "Not in force. `trueness sensors use` overrules this.",
            "Not in force. “Put in force” on the page “Sensors” o",
        ),
        ("Correct them with `trueness correct`, and go on.", "Correct them with the page “Correct”, and go on."),
    ],
)
def test_a_command_becomes_the_place_that_does_the_same(message, on_a_page):
    assert plain(escaped(message)).startswith(on_a_page)
