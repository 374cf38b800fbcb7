import pytest

from stream_qc.formats.files.blocks import BLOCK_BYTES

GOOD = "1,2,1700000000,add\n"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("3", "lacks a cell"),
        ("3,4", "lacks a cell"),
        (",4,1700000000", "empty id"),
        ("3,4,5,1700000000,add", "more cells"),
        ('"3,4,1700000000', "quote"),
        ('"3"x,4,1700000000', "quote"),
        ('"3\n4",5,1700000000', "line break"),
        ("#N/A,4,1700000000", "missing value"),
        ("3,NaN,1700000000", "missing value"),
        ("3,4,soon", "no time"),
        ("3,4,nan", "no time"),
        ("3,4,1e999", "no time"),
        ("3,4,2023-02-29", "no time"),
        ('3,4,"1,234"', "no time"),
        ("3,4,1700000000,upsert", "no known op"),
        ("3,4,\x1b[2J", "'\\x1b[2J'"),
    ],
)
def test_a_bad_row_is_named_by_line_or_skipped_and_counted(read, refusal, row, cause):
    text = f"# a remark\nu,v,ts,op\n{GOOD * 5}\n{row}\n{GOOD * 5}"
    message = refusal(text)
    assert "line 9: " in message
    assert cause in message
    assert "--skip-bad-rows" in message
    reading = read(text, skip_bad_rows=True)
    assert reading.rows == ["1 2 @1700000000"] * 10
    assert "skipped 1 bad row; the first is line 9" in reading.warnings


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("Oslo Rome\nRome Bern\nNew York Oslo\n", 3),
        ("1 2\n2 3\n3 4 5 6\n", 3),
        ("5\n1 2\n2 3\n", 1),
        ("1,2,1700000000\n2,3\n3,4,1700000001\n", 2),
        ("u,v,ts\n1,2,never\n2,3,1700000000\n", 2),
        ('{"u":1,"v":2}\n\n{"u":1}\n', 3),
    ],
)
def test_rows_that_do_not_fit_are_not_bent_to(refusal, text, line):
    assert f"line {line}: " in refusal(text)


@pytest.mark.parametrize(
    ("header", "row", "bad"),
    [
        ("u,v,note\r\n", f'é,2,"one\r\n{"two " * 20}"\r\n', "3\r\n"),
        ("", f'{{"u":"é","v":2,"note":"{"x" * 80}"}}\n', "{\n"),
    ],
    ids=["table", "JSON Lines"],
)
def test_rows_and_line_numbers_hold_across_blocks(read, header, row, bad):
    count = 2 * BLOCK_BYTES // len(row)
    text = header + row * count
    reading = read(text + bad + bad, skip_bad_rows=True)
    assert reading.rows == ["é 2"] * count
    assert f"2 bad rows; the first is line {text.count(chr(10)) + 1}:" in reading.warnings


@pytest.mark.parametrize(
    ("row", "limit"),
    [("x" * 4097 + ",b", "4,096"), ("a,b" * 400_000, "1,048,576"), ("a" * 10**7, "1,048,576")],
    ids=["id", "row", "endless line"],
)
def test_past_a_limit_the_file_is_refused_even_when_skipping(refusal, row, limit):
    message = refusal(f"from,to\na,b\n{row}\n", skip_bad_rows=True)
    assert "line 3" in message
    assert limit in message
    assert len(message) < 400


def test_an_id_at_the_limit_is_read(read):
    assert read(f"from,to\n{'é' * 2048},b\n").rows == [f"{'é' * 2048} b"]


def test_a_chain_of_open_quotes_is_searched_once(read):
    reading = read("from,to\na,b\n" + 'x","y\n' * 300_000, skip_bad_rows=True)
    assert reading.rows == ["a b"]
    assert "300,000 bad rows" in reading.warnings
