import pandas as pd
import pytest

import diagnostics as dx
from diagnostics.display.plots.ticks import ticks_for
from diagnostics.model.terms import Variable


@pytest.mark.parametrize(
    ("first", "last", "texts"),
    [
        ("1965-06-01", "1975-02-01", ["1966", "1969", "1972", "1975"]),
        ("2020-01-01", "2020-03-15", ["2020-01", "2020-02", "2020-03"]),
        ("2020-02-27", "2020-03-01", ["2020-02-27", "2020-02-28", "2020-02-29", "2020-03-01"]),
        ("2020-02-27 09:30", "2020-02-27 09:31", ["2020-02-27<br>09:30", "2020-02-27<br>09:31"]),
    ],
)
def test_a_date_s_axis_shows_dates_at_their_days(first, last, texts):
    data = pd.DataFrame({"when": pd.date_range(first, last, 4), "y": [1.0, 3, 2, 5]})
    ticks = ticks_for(dx.fit(data, "y ~ when"), Variable("when"))
    days = [(pd.Timestamp(text.replace("<br>", " ")) - pd.Timestamp(0)) / pd.Timedelta(days=1) for text in texts]
    assert ticks["ticktext"] == texts and ticks["tickvals"] == pytest.approx(days, abs=1e-8)
