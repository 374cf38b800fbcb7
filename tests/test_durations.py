from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from stream_qc import SettingsError, Tracker
from stream_qc.settings import load_settings


@pytest.mark.parametrize(
    "written",
    [
        *(5400, "5400", "5.4e3", "90m", "90min", "90 Minutes", "1.5H", "1h30m", "1H 30M"),
        *("1 hour, 30 mins", "1 hr and 1800 seconds", "PT1H30M", "P0DT1,5H", "01:30:00"),
        *("0 days 01:30:00", timedelta(minutes=90), pd.Timedelta("90min")),
        *(np.timedelta64(90, "m"), np.timedelta64(5400 * 10**9, "ns")),
    ],
    ids=repr,
)
def test_spellings_of_an_hour_and_a_half(written):
    assert Tracker(window=written).settings.window == 5400
    assert load_settings(environ={"STREAM_QC_LINK_WITHIN": str(written)}).link_within == 5400


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        *((month, "month") for month in ("1M", "P1M", "2 months", "1y", np.timedelta64(1, "M"))),
        *((other, "such as") for other in ("1h30", "1:30", "-1h", "0s", "P", "h", "1,5h", pd.NaT)),
    ],
    ids=repr,
)
def test_what_has_no_one_length_is_refused(written, cause):
    with pytest.raises(SettingsError, match=cause):
        Tracker(window=written)
