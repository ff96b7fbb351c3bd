from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from trueness.core import InputError
from trueness.studies.quality.labels import days_of
from trueness.studies.quality.wording import per_million, share
from trueness.tables.reader import parse_table

SPELLINGS = ["%Y-%m-%d", "%Y-%m-%dT08:30:00Z", "%d.%m.%Y 8:30", "%d/%m/%Y", "%m/%d/%Y 11:05 PM", "%d-%b-%Y", "%Y%m%d"]


def read(cells):
    table = parse_table(("date,x\n" + "".join(f"{cell},1\n" for cell in cells)).encode(), "log.csv")
    return days_of(table, table.columns[0]).tolist()


@given(st.lists(st.dates(date(1990, 1, 1), date(2060, 1, 1)), max_size=5), st.sampled_from(SPELLINGS))
def test_dates_come_back_in_any_spelling(days, spelling):
    days = [*days, date(2025, 3, 31)]
    assert read([*(day.strftime(spelling) for day in days), ""]) == [*days, None]


@pytest.mark.parametrize(("cell", "words"), [("01/02/2025", "day or the month first"), ("soon", "not a date")])
def test_a_doubtful_date_is_refused(cell, words):
    with pytest.raises(InputError, match=f"row 3, column 'date': '{cell}'.*{words}"):
        read(["01/01/2025", cell])


def test_rounding_never_claims_none_or_all():
    assert [share(x) for x in (0.99996, 1, 1e-9, 0.5)] == ["99.996 %", "100 %", "< 0.0001 %", "50.0 %"]
    assert [per_million(x) for x in (0, 1e-12, 0.0123)] == ["0", "< 0.01", "12\u202f000"]
