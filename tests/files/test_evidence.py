"""A reading needs the values as well as the names. Without them, the refusal gives the remedy."""

import json
import random
import shlex
from itertools import combinations

import pytest

PAIRS = [(0, 1), (2, 0), (1, 2), (3, 1), (2, 3), (4, 3), (0, 4), (4, 5), (5, 2), (3, 0)]
TREES = ["ash", "box", "elm", "fir", "oak", "yew"]
NUMBERS = ["311", "305", "342", "327", "390", "318"]


def table(header, row, ids=TREES):
    """Return a table of PAIRS whose rows follow a template, and its edges."""
    edges = [(ids[u], ids[v]) for u, v in PAIRS]
    rows = [
        row.format(u=u, v=v, n=n, step=n // 2, t=1700000000 + 600 * n, end=1700000090 + 600 * n)
        for n, (u, v) in enumerate(edges, 1)
    ]
    return "\n".join([header, *rows]).lstrip() + "\n", [f"{u} {v}" for u, v in edges]


def edges_of(reading):
    return [row.partition(" @")[0] for row in reading.rows]


@pytest.mark.parametrize("ids", [TREES, NUMBERS])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("start_date,end_date,start_dock,end_dock", "2024-05-{n:02},2024-06-{n:02},{u},{v}"),
        ("x,y,owl,mate", "{n}.25,{step}.5,{u},{v}"),
        ("owl,mate,x,y", "{u},{v},{n}.25,{step}.5"),
        ("owl,mate,start,end", "{u},{v},{step},{n}"),
        ("giver,amount,taker", "{u},{n}0,{v}"),
        ("voter_id,candidate_id,rank", "{u},{v},1"),
        ("label,a,b", "red,{u},{v}"),
        ("from,to,remark", "{u},{v},-"),
        ("from,to,action", "{u},{v},-"),
        ("", "{u} {v} {step} {n}"),
        ("#fields\tts\tid.orig_h\tid.orig_p\tid.resp_h\tid.resp_p\n#x", "{t}\t{u}\t{n}\t{v}\t80"),
        ("user_id,peer_id,features", "{u},{v},0.5,{n}.5,1"),
    ],
)
def test_names_and_values_that_agree_are_read(read, header, row, ids):
    text, edges = table(header, row, ids)
    assert edges_of(read(text)) == edges


@pytest.mark.parametrize("ids", [TREES, NUMBERS])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{step}0 {u} {v}"),
        ("", "{n} {u} {v} 1"),
        ("", "{t} {end} {u} {v}"),
        ("", "{u} likes {v}"),
        ("receipt,Paid by,it's for", "R{n},{u},{v}"),
        ("start,end,host,guest", "{step},{n},{u},{v}"),
        ("from,to,host,guest", "{t},{end},{u},{v}"),
        ("host,guest,from,to", "{u},{v},199{step},2020"),
        ("goals,conceded,home,away", "1,{step},{u},{v}"),
        ("from,to,host,guest", "{step},{n},{u},{v}"),
        ("from_unit,to_unit,giver,taker", "kg,lb,{u},{v}"),
        ("from,to", "r{n},{u},{v}"),
    ],
)
def test_a_conflict_is_refused_with_rows_and_a_flag_that_mends_it(read, refusal, header, row, ids):
    text, edges = table(header, row, ids)
    message = refusal(text)
    assert f"{ids[2]} | " in message or f" | {ids[2]}" in message
    (columns,) = shlex.split(message.rpartition("--columns ")[2])
    assert edges_of(read(text, columns=columns)) == edges


def test_a_row_number_is_noticed_in_a_sparse_graph(refusal):
    chance = random.Random(1)
    rows = [f"{n},{chance.randrange(900)},{chance.randrange(900)}" for n in range(150)]
    assert "--columns u=giver,v=taker" in refusal("\n".join(["gift,giver,taker", *rows]))


@pytest.mark.parametrize(
    "text",
    [
        "2 1 3\n3 1 1\n4 2 2\n5 2 5\n6 3 4\n7 3 1\n8 4 2\n9 5 3\n",
        "1 3 2\n1 4 5\n1 5 5\n1 6 1\n2 4 3\n2 7 4\n2 8 2\n",
        "1 2 4\n2 3 3\n3 4 2\n4 5 5\n5 6 1\n",
        "ash elm A B\nash fir A C\nash oak A A\nbox elm B B\nbox fir B C\nbox oak B A\n",
        "1 2 1\n2 3 1e300\n3 1 7\n4 1 -1e300\n",
        "1 2 3\n1 3 4\n1 4 2\n2 4 3\n",
    ],
    ids=["tree", "two stars", "path", "two sides with classes", "extreme weights", "four rows"],
)
def test_small_weights_and_classes_do_not_outweigh_the_first_two_columns(read, text):
    assert edges_of(read(text)) == [" ".join(line.split()[:2]) for line in text.splitlines()]


@pytest.mark.parametrize("header", ["from,to,cost", "start,end,cost", "from,to,cost,capacity"])
def test_a_sorted_network_with_small_costs_keeps_its_named_ends(read, header):
    chance, edges = random.Random(1), list(combinations(range(1, 8), 2))
    costs = header.count(",") - 1
    rows = [",".join(map(str, [*edge, *chance.sample(range(1, 8), costs)])) for edge in edges]
    reading = read("\n".join([header, *rows]))
    assert (reading.rows, reading.warnings) == ([f"{u} {v}" for u, v in edges], "")


def test_a_long_sorted_file_is_not_judged_by_its_first_rows(read):
    chance = random.Random(1)
    rows = [f"{u} {v} {chance.randrange(150)}" for u in range(150) for v in range(u + 1, 150)]
    assert len(read("\n".join(rows)).rows) == len(rows)


@pytest.mark.parametrize("header", ["side1,side2", "Tutor,Pupil"])
def test_a_header_unlike_the_ids_is_skipped(read, header):
    text, edges = table(header, "{u},{v}")
    assert read(text).rows == edges


def test_a_first_row_whose_words_alone_never_return_is_left_to_the_user(read, refusal):
    text, edges = table("tutor,pupil", "{u},{v}")
    assert "--header yes" in refusal(text)
    assert read(text, header=True).rows == edges
    assert read(text + "tutor,oak\n").rows == ["tutor pupil", *edges, "tutor oak"]


def test_a_header_with_no_rows_or_one_end_gives_no_edge(read, refusal):
    assert read("giver,taker,amount,time\n").rows == []
    assert "two columns" in refusal(table("taker,amount,time", "{v},{n}.5,{t}")[0])


def test_a_minus_deletes_only_what_a_plus_added(read, refusal):
    assert read("1 2 +\n2 3 +\n1 2 -\n").rows == ["1 2", "2 3", "-1 2"]
    assert "nothing added" in refusal("from,to,stance\n1,2,+\n2,3,-\n3,1,-\n")


def test_two_numberings_need_bipartite(read, refusal):
    text = "user_id,item_id,timestamp,features\n1,1,5,0.5,0.5\n2,1,6,0.1,0.2\n1,2,7,0,0\n"
    assert "--bipartite" in refusal(text)
    assert read(text, bipartite=True).rows[:2] == ["left:1 right:1 @5", "left:2 right:1 @6"]


def test_json_fields_are_told_as_columns_are(read):
    changes = [("Remove", 1700000002000), ("ADD", 1700000001000)]
    lines = [{"payer": "a", "payee": "b", "event": op, "created_at": at} for op, at in changes]
    assert read("\n".join(map(json.dumps, lines))).rows == ["a b @1700000001", "-a b @1700000002"]


def test_json_lines_may_be_pasted_with_their_fence(read):
    assert read('```json\n{"u":1,"v":2,"op":" add "}\n```\n').rows == ["1 2"]


def test_the_order_of_json_fields_is_no_evidence(refusal):
    assert "--columns" in refusal('{"key":"k1","kind":"like","edge":{"a":1,"b":2}}')


def test_a_json_field_that_the_settings_name_is_never_second_guessed(read):
    line = '{"u":1,"v":2,"ts":5,"op":"add","action":"delete","timestamp":9,"from":3,"to":4}'
    assert read(line).rows == ["1 2 @5"]
    assert read('{"u":1,"v":2,"timestamp":9}', ts_field="at").rows == ["1 2"]
    assert read('{"u":1,"v":2,"date":"13/03/2024"}').rows == ["1 2"]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("3 3 2\n2 1\n3 1\n", ["2 1", "3 1"]),
        ("% made\n3 3 2\n2 1 0.5\n3 1 7\n", ["2 1", "3 1"]),
        ("2 3 2\n1 1\n2 3\n", ["left:1 right:1", "left:2 right:3"]),
        ("3 3 2\n4 1 5\n3 1 7\n", ["3 3", "4 1", "3 1"]),
        ('a,b\n"1\xa0","\xa0 2"\n2 \xa0,\xa0 3\n', ["1 2", "2 3"]),
        ("1 \xa0 2\n", ["1 2"]),
    ],
)
def test_size_lines_and_no_break_spaces_are_no_ids(read, text, rows):
    assert read(text).rows == rows


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", "METIS"),
        ("4 2 1\n2 7\n1 7 4 9\n\n2 9\n", "METIS"),
        ("a b c d\nb c\nc d\nd\n", "adjacency list"),
        ("a b d\nb a c\nc b d\nd a c\n", "adjacency list"),
        ("a: b, c\nb: c\n", "adjacency list"),
        ("1\t2,3,4\n2\t3,4\n3\t4\n4\t1\n", "adjacency list"),
        ("3 4\n1 2\n2 3\n3 1\n2 1\n", "--header yes"),
        ("%%MatrixMarket matrix coordinate real general\n% 4 4 2\n2 1 5\n4 3 1\n", "size line"),
        ("<!-- two\nlines -->\n<gexf>\n", "GEXF"),
        ('<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">', "sheet as CSV"),
        ('{\n "nodes": [{"id": 1}],\n "edges": [\n{"source": 1, "target": 2}\n]}', "node-link"),
    ],
)
def test_what_is_no_edge_list_is_named(refusal, text, cause):
    assert cause in refusal(text)


def test_the_rows_in_a_refusal_cannot_steer_a_terminal(refusal):
    assert "\x1b" not in refusal(table("", "\x1b[2J{n} {u} {v}")[0])
