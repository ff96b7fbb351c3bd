"""Every example and setting, without a browser."""

import pytest
from streamlit.testing.v1 import AppTest

from trueness.studies.examples import EXAMPLES
from trueness.tracking.store import Store


@pytest.fixture
def app(checkout):
    return AppTest.from_file(str(checkout / "app/trueness/web/main.py"), default_timeout=180).run()


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


@pytest.mark.parametrize("has_channels", [False, pytest.param(True, marks=pytest.mark.exhaustive)])
def test_every_example_trains(app, has_channels):
    keys = [key for key, example in EXAMPLES.items() if bool(example.channels) == has_channels]
    for key in keys:
        app.selectbox(key="example").select(key).run()
        app.button(key="train").click().run()
        assert not app.exception and not app.error
        assert "of span" in app.info[0].value or "in a turn of 360" in app.info[0].value
        assert len(app.metric) >= (2 if has_channels else 4)
    app.switch_page("views/runs.py").run()
    app.multiselect[0].set_value([run.run_id for run in Store().runs()]).run()
    assert not app.exception and len(app.multiselect[0].options) == len(keys)
    assert "has the smallest" in app.info[0].value


def test_a_bad_setting_is_told_in_the_pages_own_words_and_can_be_mended(app):
    labelled(app.text_input, "Range").set_value("5").run()
    assert "“Range” needs two numbers" in app.error[0].value
    labelled(app.text_input, "Range").set_value("0 50").run()
    app.button(key="train").click().run()
    assert not app.error
    assert any("11 points" in caption.value for caption in app.caption)


@pytest.mark.parametrize("view", ["correct", "runs", "verify"])
def test_a_page_with_nothing_yet_says_what_to_do(app, view):
    app.switch_page(f"views/{view}.py").run()
    assert not app.exception
    assert "rain" in app.info[0].value


def test_an_angle_is_trained_with_a_period_and_then_trimmed(app):
    compass = "reference,reading\n" + "".join(f"{angle},{(angle + 40) % 360}\n" for angle in range(0, 360, 30))
    app.file_uploader[0].set_value(("compass.csv", compass.encode(), "text/csv")).run()
    labelled(app.text_input, "Period").set_value("360").run()
    app.button(key="train").click().run()
    assert not app.exception and not app.error
    assert app.info[0].value.startswith("An offset alone")
    app.switch_page("views/verify.py").run()
    app.file_uploader[1].set_value(("zero.csv", b"reference,reading\n0,42\n", "text/csv")).run()
    app.toggle(key="trim").set_value(True).run()
    assert not app.exception and not app.error
    assert "A new zero was set" in app.success[0].value
