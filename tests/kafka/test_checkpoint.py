"""The checkpoint's stored form, which every later release must read."""

import pytest
from confluent_kafka import Message

from stream_qc.errors import StreamQCError
from stream_qc.state.checkpoint import Answer, Era, read_committed

FORMAT_1 = b"""{"version":1,"group":"g","shard":1,"history":"00112233aabbccdd","commit":42,
"time":1700000000.5,"graphs":"per-key","topic":"edges","topic_id":"5n1nWtM3QGyXzU0Zq8w9eA",
"origin":{"1":0},"offsets":{"1":900},"updates":890,"initial":null,"engine":{"alpha":"0.9"},
"reading":{"u_field":"from"},"eras":[{"until":{"1":10},"reading":{"u_field":"u"}}],"snapshot":40}"""


def read(*records):
    return read_committed([Message(key=key, value=value) for key, value in records], "g", 1)


def test_format_1_gives_the_latest_of_this_shard_alone():
    checkpoint, answers = read(
        (b'["g",1,"ring"]', b'{"seq":6,"update":70,"members":["a"]}'),
        (b'["g",1,"ring"]', b'{"seq":7,"update":80,"members":["a","b"]}'),
        (b'["g",1]', FORMAT_1),
        (b'["g",10,"other"]', b'{"seq":1,"update":1,"members":[]}'),
        (b'["h",1]', b"another group's"),
    )
    assert answers == {"ring": Answer(7, 80, ["a", "b"])}
    assert (checkpoint.offsets, checkpoint.updates) == ({1: 900}, 890)
    assert checkpoint.eras == [Era({1: 10}, {"u_field": "u"})]
    assert (
        checkpoint.label(checkpoint.snapshot).name == "g.1.00112233aabbccdd.000000000040.snapshot"
    )


@pytest.mark.parametrize(
    ("value", "message"), [(b'{"version":2}', "newer stream-qc"), (FORMAT_1[:50], "damaged")]
)
def test_a_checkpoint_that_cannot_be_read_is_refused(value, message):
    with pytest.raises(StreamQCError, match=message):
        read((b'["g",1]', value))
