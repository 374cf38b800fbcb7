import io
import sys
from datetime import UTC, datetime, timedelta

import pytest

pa = pytest.importorskip("pyarrow")
parquet = pytest.importorskip("pyarrow.parquet")


def packed(**columns):
    file = io.BytesIO()
    parquet.write_table(pa.table(columns), file)
    return file.getvalue()


def test_columns_of_any_type_follow_the_rules_of_tables(read):
    moments = [datetime.fromtimestamp(ts, UTC) for ts in (1700000001.5, 1700000000)]
    data = packed(
        tags=[[1], []],
        time=pa.array(moments, pa.timestamp("ns", "Asia/Tokyo")),
        target=pa.array(['#a, "b"', "Zoë"]).dictionary_encode(),
        source=[2**62, 7],
    )
    reading = read(data)
    assert reading.rows == ["7 Zoë @1700000000", f'{2**62} #a, "b" @1700000001.5']
    assert reading.description.startswith("Parquet; ")


def test_flags_name_its_columns(read):
    data = packed(p=[1.0], q=[b"x"], after=[timedelta(minutes=2)])
    assert read(data, columns="u=q,v=p,time=after").rows == ["x 1 @120"]


def test_rows_span_batches(read):
    assert len(read(packed(u=range(70_000), v=[1] * 70_000)).rows) == 70_000


def test_a_null_id_and_a_cut_file_are_refused(refusal):
    data = packed(u=[1, None], v=[2, 3])
    assert "empty id" in refusal(data)
    assert "cut short" in refusal(data[:-9])


def test_without_pyarrow_the_extra_is_named(refusal, monkeypatch):
    data = packed(u=[1], v=[2])
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "stream-qc[parquet]" in refusal(data)
