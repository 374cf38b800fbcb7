"""KONECT, Matrix Market, DIMACS and JSON Lines."""

import pytest


def test_konect_rows_are_sorted_stably_and_none_is_dropped(read):
    text = "% sym positive\n% 5 4 4\n3 4\t1 9.5\n1 1  1 2\n2 1 1 2\n1 2 1 2\n1 2 1 1\n"
    reading = read(text)
    assert reading.rows == ["1 2 @1", "1 1 @2", "2 1 @2", "1 2 @2", "3 4 @9.5"]
    assert "sorted by time" in reading.description
    assert not reading.warnings


@pytest.mark.parametrize(
    ("weights", "last"), [("dynamic", "-1 2 @2"), ("signed", "1 2 @2"), ("multisigned", "1 2 @2")]
)
def test_minus_one_deletes_only_in_a_dynamic_file(read, weights, last):
    assert read(f"% sym {weights}\n1 2 +1 1\n1 2 -1 2\n").rows == ["1 2 @1", last]


def test_a_directed_edge_stays_while_either_direction_does(read):
    text = "% asym dynamic\n2 1 -1 4\n1 2 +1 1\n2 1 +1 2\n1 2 -1 3\n1 2 1 5\n2 1 -1 6\n"
    assert read(text).rows == ["1 2 @1", "2 1 @2", "tick @3", "-2 1 @4", "1 2 @5", "tick @6"]


def test_a_third_konect_column_is_a_weight_however_large(read):
    assert read("% sym posweighted\n1 2 1700000000\n").rows == ["1 2"]


def test_unknown_konect_times_come_first(read):
    reading = read("% sym positive\n1 2 1 5\n3 4 1 0\n5 6\n")
    assert reading.rows == ["3 4 @0", "5 6 @0", "1 2 @5"]
    assert "no known time (2)" in reading.warnings
    assert read("% sym positive\n1 2 1 0\n").rows == ["1 2"]


@pytest.mark.parametrize(("alpha", "largest"), [("0.9", 2), ("2/3", 4), ("0.6", 6), ("0.57", 8)])
def test_bipartite_sides_have_their_own_ids(read, alpha, largest):
    reading = read("% bip unweighted\n1 1\n2 1\n", alpha=alpha)
    assert reading.rows == ["left:1 right:1", "left:2 right:1"]
    assert f"none of more than {largest} vertices" in reading.warnings


def test_a_table_can_be_declared_bipartite(read):
    assert read("userId,movieId\n1,1\n", bipartite=True).rows == ["left:1 right:1"]


def test_a_cut_file_is_noticed_by_its_declared_size(read):
    assert "declares 3 rows but has 1" in read("% sym unweighted\n% 3 4 4\n1 2\n").warnings


@pytest.mark.parametrize(
    "text",
    [
        "% sym dynamic,,,\n1,2,1,7\n1,2,-1,8\n",
        '"% sym dynamic"\n"% 2 2 2"\n"1"\t"2"\t"1"\t"7"\n"1"\t"2"\t"-1"\t"8"\n',
        "Contacts in May\n\n% sym dynamic\n1 2 1 7\n1 2 -1 8\n",
        "```\n# mine\n% sym dynamic\n1 2 1 7\n1 2 -1 8\n```\n",
    ],
)
def test_konect_that_was_edited_or_saved_again_still_deletes(read, text):
    assert read(text).rows == ["1 2 @7", "-1 2 @8"]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (
            "%%MatrixMarket matrix coordinate real general\n%\n3 3 2\n2 1 -1\n3 1 2\n",
            ["2 1", "3 1"],
        ),
        ("%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", ["2 1"]),
        ("%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 1\n", ["left:1 right:1"]),
        ("c a graph\nc\np edge 3 2\nn 1 7\ne 1 2\nc half way\ne 2 3\n", ["1 2", "2 3"]),
        ("p sp 3 1\na 1 2 803\n", ["1 2"]),
        ("p tw 3 2\n1 2\n2 3\n", ["1 2", "2 3"]),
    ],
)
def test_size_lines_are_no_edges(read, text, rows):
    assert read(text).rows == rows


def test_json_lines_follow_the_message_rules(read):
    reading = read(
        '// made today\n{"u":"Zoë","v":42,"ts":"1970-01-01T00:00:09Z"}\n\n'
        '{"op":"delete","u":"42","v":"Zo\\u00eb"}\n{"op":"tick","ts":3.5}\n'
    )
    assert reading.rows == ["tick @3.5", "Zoë 42 @9", "-42 Zoë @9"]
    assert "the time of the row above" in reading.warnings


def test_json_lines_with_other_usual_names(read):
    reading = read('{"target":2,"source":1,"timestamp":1700000000}\n')
    assert (reading.rows, reading.warnings) == (["1 2 @1700000000"], "")
    assert "u = field 'source'" in reading.description


def test_json_lines_take_the_file_flags(read):
    text = '{"edge":{"a":1,"b":2},"at":1500}\n'
    assert read(text, columns="u=edge.a,v=edge.b,time=at", time_unit="ms").rows == ["1 2 @1.5"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("%%MatrixMarket matrix array real general\n2 2\n1\n0\n0\n1\n", "coordinate"),
        ("%%MatrixMarket matrix coordinate real general\n1 2\n", "size line"),
        ("% sym dynamic\n1 2 +1 1\n1 2\n", "line 3"),
        ("% sym positive\n1 2 1\nnot a row\n", "line 3"),
        ("p edge 2 1\ne 1 2\nx 1 2\n", "line 3"),
        ('[\n  {"u": 1, "v": 2}\n]\n', "JSON array"),
        ('<?xml version="1.0"?>\n<graphml>\n', "GraphML"),
        ("<!DOCTYPE html>\n<title>Not found</title>", "web page"),
        ("graph [\n node [ id 1 ]\n]", "GML"),
        ("digraph G {\n a -> b\n}", "DOT"),
        ("*Vertices 2\n*Edges\n1 2\n", "Pajek"),
        ("(1, 2)\n(2, 3)\n", "brackets"),
        ("0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n", "adjacency matrix"),
    ],
)
def test_what_cannot_be_read_is_named(refusal, text, cause):
    assert cause in refusal(text)
