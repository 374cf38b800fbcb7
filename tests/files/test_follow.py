"""`run --follow`, and the reader behind it."""

import gzip
import io
import json
import subprocess
from types import SimpleNamespace

import pytest

from stream_qc.errors import InputError
from stream_qc.formats.files import follow_graph
from stream_qc.settings import load_settings
from tests.files.conftest import spell
from tests.files.test_run import RUN


class Pipe(io.RawIOBase):
    def __init__(self, data, piece):
        self._data, self._piece = io.BytesIO(data), piece

    def readable(self):
        return True

    def readinto(self, buffer):
        return self._data.readinto(memoryview(buffer)[: self._piece])


@pytest.fixture(params=[5, 1000], ids=["in pieces", "at once"])
def follow(request, monkeypatch):
    def follow(text, **settings):
        pipe = Pipe(text.encode() if isinstance(text, str) else text, request.param)
        monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=io.BufferedReader(pipe)))
        for updates in follow_graph("-", load_settings(None, settings, {})):
            yield from (spell(*row) for row in updates.rows())

    return follow


UNSORTED = ["1 2 @1700000009", "2 3 @1700000000"]


@pytest.mark.parametrize(
    ("text", "settings", "rows"),
    [
        ("a b\nb c", {}, ["a b", "b c"]),
        ("# calls\n\nto,from,ts\r\n2,1,1700000009000\r\n3,2,1700000000000\r\n", {}, UNSORTED),
        ("giver,taker,when\n1,2,1700000009\n2,3,1700000000\n", {}, UNSORTED),
        ("x 1700000009 1 2\nx 1700000000 2 3\n", {"columns": "_,time,u,v"}, UNSORTED),
        ("% sym dynamic\n1 2 +1 5\n1 2 -1 0\n", {}, ["1 2 @5", "-1 2"]),
        ("c a graph\np edge 2 1\ne 1 2\n", {}, ["1 2"]),
        ('{"src":1,"dst":2,"action":"add"}\n{"src":1,"dst":2,"action":"del"}', {}, ["1 2", "-1 2"]),
        ("user,url,time\nann,x,5\n", {"link_within": 9}, ["ann x @5"]),
        ("1 2\n3\n2 3\n", {"skip_bad_rows": True}, ["1 2", "2 3"]),
        ("", {}, []),
    ],
)
def test_rows_keep_their_order_however_the_pipe_is_cut(follow, text, settings, rows):
    assert list(follow(text, **settings)) == rows


@pytest.mark.parametrize("text", ["1 2\n3\n2 3\n", '{"u":1,"v":2}\n{\n{"u":2,"v":3}\n'])
def test_the_rows_above_a_bad_one_are_given_first(follow, text):
    rows = []
    with pytest.raises(InputError, match="line 2"):
        rows.extend(follow(text))
    assert rows == ["1 2"]


@pytest.mark.parametrize(
    ("text", "settings", "cause"),
    [
        ("1 2\n", {"window": "1h"}, "--window needs times"),
        ("1 2\n", {"link_within": "1h"}, "--link-within needs times"),
        ("% asym dynamic\n1 2 +1 5\n", {}, "Leave --follow out"),
        (gzip.compress(b"1 2\n", mtime=0), {}, "plain text"),
    ],
)
def test_what_cannot_be_followed_is_refused(follow, text, settings, cause):
    with pytest.raises(InputError, match=cause):
        list(follow(text, **settings))


@pytest.mark.timeout(60)
def test_each_event_is_printed_while_the_pipe_is_open():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([*RUN, "--follow"], **pipes) as process:
        for lines, size in ((b"1 2\n", 2), (b"2 3\n1 3\n", 3)):
            process.stdin.write(lines)
            assert json.loads(process.stdout.readline())["size"] == size
    assert process.returncode == 0
