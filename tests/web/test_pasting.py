"""A table pasted into a page, and the options that say how to read it."""

import pytest
from streamlit.testing.v1 import AppTest


@pytest.fixture
def app(checkout):
    return AppTest.from_file(str(checkout / "app/trueness/web/main.py"), default_timeout=180).run()


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


def captions(app):
    return " ".join(caption.value for caption in app.caption).replace("\\", "")


def test_a_pasted_table_is_read_like_a_file_and_can_be_removed(app):
    app.text_area(key="calibration:pasted").set_value("0\t10\t25\n0,1\t10,1\t25,2\n0,2\t\t25,1\n").run()
    labelled(app.selectbox, "Layout").select("references-in-header").run()
    assert "Pasted table: 5 rows" in captions(app)
    assert labelled(app.selectbox, "Reference").value == "reference"
    labelled(app.text_input, "Rows to read").set_value("x").run()
    assert "“Rows to read” needs" in app.error[0].value
    app.button(key="calibration:remove").click().run()
    assert not app.error and "Pasted table" not in captions(app)


@pytest.mark.parametrize(("view", "key"), [("correct", "readings"), ("verify", "check points")])
def test_readings_and_check_points_can_be_pasted(app, checkout, view, key):
    app.switch_page(f"views/{view}.py").run()
    app.file_uploader[0].upload("c.json", (checkout / "tests/correctors/version-1/rbf.json").read_bytes()).run()
    app.text_area(key=f"{key}:pasted").set_value("reference\treading\n25\t2047.5\n").run()
    assert not app.exception and not app.error
    assert "1 " in app.success[0].value


def test_a_log_and_its_limits_can_be_pasted(app):
    app.switch_page("views/quality.py").run()
    app.text_area(key="log:pasted").set_value("bore\n" + "\n".join(f"1,{n % 7}5" for n in range(30))).run()
    app.text_area(key="limits:pasted").set_value('characteristic,lower,upper\nbore,"1,000","2,000"').run()
    assert r"“Decimal mark\: comma”" in app.error[0].value
    [box for box in app.selectbox if box.label == "Decimal mark"][1].select("comma").run()
    assert not app.exception and not any("Decimal" in error.value for error in app.error)
    assert "100" in app.metric[0].value


def test_a_fleets_upload_takes_the_place_of_a_table_that_was_pasted_before(app):
    app.switch_page("views/fleet.py").run()
    rows = "\n".join(f"{sensor},{n},{2 * n}" for sensor in "ab" for n in range(5))
    app.text_area[0].set_value(f"sensor,reference,reading\n{rows}").run()
    app.file_uploader[0].upload("new.csv", f"sensor,reference,reading [mV]\n{rows}".encode()).run()
    offered = [option for box in (*app.selectbox, *app.multiselect) for option in box.options]
    assert not app.exception and any("mV" in option for option in offered)
