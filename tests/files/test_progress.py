import logging

from stream_qc.progress import progress


def test_only_a_long_job_reports_and_not_too_often(caplog):
    now = 0.0
    with (
        caplog.at_level(logging.INFO, "stream_qc"),
        progress("reading", 10, clock=lambda: now) as report,
    ):
        for done in range(8):
            now = float(done)
            report(done)
    assert caplog.messages == ["reading: 3 of 10 rows (30%)", "reading: 6 of 10 rows (60%)"]
