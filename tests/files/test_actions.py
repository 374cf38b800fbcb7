"""Files of actions: which column is the actor, and what a row with no time means."""

import pytest

from tests.files.test_run import run

LINKS = {"link_within": 60}


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("what,who,at\nx,ann,5\n", "actor=who,item=what,time=at"),
        ("what,who,at\nx,ann,5\n", "item,actor,time"),
        ("what,who,at\nx,ann,5\n", "who,what,at"),
        ("item,actor,at\nx,ann,5\n", "item,actor,at"),
        ("x ann 5\n", "item=1,actor=2,time=3"),
        ("object_id,account_id,content_id,timestamp\nx,ann,c1,5\n", None),
        ("tweet,User Name,time\nx,ann,5\n", None),
        ("url,poster,time\nx,ann,5\n", None),
        ("u,v,ts\nann,x,5\n", None),
        ("% bip positive\nann x 1 5\n", None),
        ('{"url": "x", "account": "ann", "ts": 5}\n', None),
        ('{"a": "x", "b": "ann", "at": 5}\n', "actor=b,item=a,time=at"),
    ],
)
def test_the_actor_comes_first(read, content, columns):
    reading = read(content.replace("5", "1700000000"), columns=columns, **LINKS)
    assert (reading.rows, reading.warnings) == (["ann x @1700000000"], "")


def test_columns_that_do_not_tell_are_refused_or_doubted(read, refusal):
    unclear = refusal("user,url,device,time\nann,x,d,5\n", **LINKS)
    assert "cannot tell the actor and the item" in unclear
    assert "--columns actor=" in unclear
    assert "taken as the actor and the item" in read("who,what,time\nann,x,5\n", **LINKS).warnings
    swapped = read("url,user,time\nx,ann,5\n", columns="url,user,time", **LINKS)
    assert "'url' is read as the actor" in swapped.warnings


def test_actor_and_item_without_link_within_are_doubted(read):
    assert "no --link-within" in read("a,b\nann,x\n", columns="actor=a,item=b").warnings


def test_a_row_has_no_reverse(read):
    rows = read("% asym dynamic\n1 2 +1 0\n2 1 +1 6\n1 2 -1 7\n", **LINKS).rows
    assert rows == ["1 2 @0", "2 1 @6", "-1 2 @7"]


def test_a_file_with_no_times_is_refused_with_the_remedy(refusal):
    message = refusal("user,url\nann,x\n", **LINKS)
    assert "--link-within needs times" in message
    assert "time=" in message


@pytest.mark.parametrize(
    "content",
    [
        "% sym positive\na x 1 1700000000\nb x 1 0\n",
        '{"u":"a","v":"x","ts":1700000000}\n{"u":"b","v":"x"}',
    ],
)
def test_no_time_is_guessed_for_an_action(read, refusal, content):
    assert "1 action with no time, the first by 'b' on 'x'" in refusal(content, **LINKS)
    reading = read(content, skip_bad_rows=True, **LINKS)
    assert reading.rows == ["a x @1700000000"]
    assert "skipped 1 action with no time" in reading.warnings


def test_a_one_way_delete_is_no_support():
    rows = b"% asym dynamic\n1 2 +1\n2 1 +1\n1 2 -1\n"
    assert [len(run("-", "--min-count", count, stdin=rows)[1]) for count in (2, 3)] == [1, 0]


def test_run_names_a_viral_item_as_the_ignore_file_takes_it(tmp_path):
    rows = "user,url,time\n" + "".join(f"u{n},news,{n}\n" for n in range(9))
    flags = ("-", "--link-within", "1m", "--link-limit", "3")
    _, events, log = run(*flags, stdin=rows.encode())
    assert events[-1]["evidence"] == ["news"]
    assert "cut the meetings of 5 action(s)" in log
    (file := tmp_path / "ignore").write_text(log.partition("ignore file: ")[2].split()[0])
    _, events, log = run(*flags, "--ignore", file, stdin=rows.encode())
    assert (events, "9 updates (9 ignored)" in log) == ([], True)


def test_an_initial_graph_holds_edges_between_actors(tmp_path):
    (initial := tmp_path / "initial").write_text("u,v\na,b\n")
    actions = b"user,url,time\nc,x,1\na,x,2\nc,y,3\nb,y,4\n"
    _, events, _ = run("-", "--initial", initial, "--link-within", "5", stdin=actions)
    assert (events[-1]["members"], events[-1]["evidence"]) == (["a", "b", "c"], ["x", "y"])


def test_the_public_retweets_give_their_known_network(shared):
    file = shared / "data" / "activity" / "russian_coord_tweets.csv.gz"
    assert "and 6206 edges" in run(file, "--link-within", "60s")[2]
