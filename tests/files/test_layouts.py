"""Tables that do not say what they are: delimiters, headers and the roles of columns."""

import pytest

EDGES = ["ann bo", "bo cy"]
NUMBERS = ["1 2", "2 3"]
TIMED = ["2 3 @1700000000", "1 2 @1700000001"]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("1 2\n2 3", NUMBERS),
        ("  1\t 2 \n\n2   3\n", NUMBERS),
        ("1\t\t2\n2\t3\n", NUMBERS),
        ("1, 2\n2, 3\n", NUMBERS),
        ("1;2;\n;;\n2;3;\n", NUMBERS),
        ("1|2\n2|3\n", NUMBERS),
        ("1 2 # the first\n// gone\n% 5 6\n#7 8\n2 3\n", NUMBERS),
        ("1 - 2\n2 - 3\n", NUMBERS),
        ("```csv\n1,2\n2,3\n```\n", NUMBERS),
        ("# Nodes: 3\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n", NUMBERS),
        ("# to,from\n2,1\n3,2\n", NUMBERS),
        ("a,b\n1,2\n2,3\n", NUMBERS),
        (" src | dst\n-----+-----\n   1 |   2\n   2 |   3\n", NUMBERS),
        ("ann,bo\nbo,cy\n", EDGES),
        ("Source,Target\nann,bo\nSource,Target\nbo,cy\n", EDGES),
        ("TO;FROM\nbo;ann\ncy;bo\n", EDGES),
        ("u v\nann bo\nbo cy\n", EDGES),
        ("user_a,user_b\nann,bo\nbo,cy\n", EDGES),
        (":START_ID,:END_ID,:TYPE\nann,bo,KNOWS\nbo,cy,KNOWS\n", EDGES),
        (",source,target,weight\n0,ann,bo,5\n1,bo,cy,7\n", EDGES),
        ('"from" "to"\n"1" "ann" "bo"\n"2" "bo" "cy"\n', EDGES),
        ("a,b\nb,c\n", ["a b", "b c"]),
        ("u,v\na,b\nb,c\n", ["a b", "b c"]),
        ("u,v,op\nu,v,add\nu,v,delete\n", ["u v", "-u v"]),
        ("src_port,src_ip,dst_port,dst_ip\n5,ann,80,bo\n6,bo,80,cy\n", EDGES),
        ("user1,user2\nuser3,user4\n", ["user1 user2", "user3 user4"]),
        ('from,to\n"Ng, A","say ""hi"""\n 007 ,-7\n', ['Ng, A say "hi"', "007 -7"]),
        ("from\tto\nNew York\tSão Paulo\n", ["New York São Paulo"]),
        ("from,to\n#cats,#dogs\n# a remark\n#dogs,#mice\n", ["#cats #dogs", "#dogs #mice"]),
        ('from,to,note\nann,bo,"one\n\n#two, three"\nbo,cy,\n', EDGES),
        ("1 2\t5 1700000001\n2 3\t1 1700000000\n", TIMED),
        ("1,2,-4,1700000001\n2,3,5,1700000000\n", TIMED),
        ("Time\tid1\tid2\tc1\tc2\n1700000001\t1\t2\tA\tB\n1700000000\t2\t3\tA\tA\n", TIMED),
        ("sender,receiver,created_at\n1,2,1700000001\n2,3,1700000000\n", TIMED),
        ("u,v,op\n1,2,ADD\n2,3,\n1,2,Remove\n", [*NUMBERS, "-1 2"]),
        ("add 1 2\nadd 2 3\ndelete 1 2\n", [*NUMBERS, "-1 2"]),
        ("u,v,action\n1,2,1\n2,3,1\n1,2,-1\n", [*NUMBERS, "-1 2"]),
        ("u,v,weight\n1,2,1\n2,3,-1\n", NUMBERS),
        (
            "op,u,v,ts\nadd,1,2,1700000000\ntick,,,1700000001\n",
            ["1 2 @1700000000", "tick @1700000001"],
        ),
    ],
)
def test_plain_cases_are_read_without_a_warning(read, text, rows):
    reading = read(text)
    assert (reading.rows, reading.warnings) == (rows, "")


@pytest.mark.parametrize(
    ("text", "rows", "warning"),
    [
        ("1 2 7\n2 3 5\n", NUMBERS, "--columns u,v,time"),
        ("1 2 0,5\n2 3 1,5\n", NUMBERS, "--columns u,v,time"),
        ("1 2 1\n2 3 -1\n", NUMBERS, "--columns u,v,op"),
        ("1 2 1 1700000001\n2 3 -1 1700000000\n", TIMED, "--columns u,v,op,time"),
        ("1 2 1700000001\n2 3 1700000000\n", TIMED, "--columns u,v"),
        ("1 2 0.5 9\n2 3 2 8\n", ["2 3 @8", "1 2 @9"], "--columns u,v"),
        ("1700000000 2 3 A B\n1700000001 1 2 A A\n", TIMED, "--columns u,v"),
        ("+ 1 2\n- 1 2\n", ["1 2", "-1 2"], "--columns"),
        ("ann bo {'w': 1, 'x': 2}\nbo cy {'w': 3, 'x': 4}\n", EDGES, "--columns"),
        ("buyer,seller,price\nann,bo,5\nbo,cy,7\n", EDGES, "--columns"),
        ("id,Käufer,Händler\n1,ann,bo\n2,bo,cy\n", EDGES, "--columns"),
        ("buyer,seller\nann,bo\n", ["buyer seller", "ann bo"], "--header yes"),
        ("u,v,year\n1,2,1999\n2,3,1998\n", NUMBERS, "--columns"),
        ("u,v,event\n1,2,follow\n2,3,unfollow\n", NUMBERS, "delete_words"),
        ("u,v,ts\n1,2,\n2,3,\n", NUMBERS, "empty"),
        ("ann,bo;x\nbo,cy;x\n", ["ann,bo x", "bo,cy x"], "--delimiter"),
        ("sep=;\nfrom;to\nann;bo\nbo;cy\n", EDGES, "title"),
        ("Friends, by year\n\nfrom,to\nann,bo\nbo,cy\n", EDGES, "title"),
        ("Calls from Oslo to Rome\nfrom to\nann bo\nbo cy\n", EDGES, "title"),
        ("Calls from Oslo to Rome\n1 2\n2 3\n", NUMBERS, "title"),
        ("Exported,2024-03-01\nRows,2\n\nu,v\n1,2\n2,3\n", NUMBERS, "title"),
        ("1.0,2.0\n2.000000e+00,3\n", NUMBERS, "whole number"),
        ("1,2\n2,3\n3,4\nTotal,9\n", [*NUMBERS, "3 4", "Total 9"], "line 4"),
        (
            "from,to,paid\nann,bo,4\nbo,cy,5\nTotal,,9.00\n",
            EDGES,
            "line 4: 'Total,,9.00' is skipped",
        ),
        ("from,to,paid\n,,$\nann,bo,4\nbo,cy,5\n", EDGES, "line 2 is skipped as a row of units"),
        ("u,v,date\n1,2,45364\n", ["1 2 @1710288000"], "a spreadsheet's dates"),
        ("u,v,shared_at\n1,2,45364.4236111111\n", ["1 2 @1710324600"], "--time-unit"),
        ("u,v,time\n1,2,45364\n", ["1 2 @45364"], "read as seconds"),
        ("from,to\nNA,ZA\n", ["NA ZA"], "'NA' is read as a vertex"),
        ("from,to\nann,bo\n#cy,di\n", ["ann bo"], "comment_marks"),
        ("from,to\nZoë,Zoe\u0308\n", ["Zoë Zoë"], "normalize_ids"),
        ("4 3\n1 2\n2 3\n3 4\n", ["4 3", *NUMBERS, "3 4"], "--header yes"),
        ("paperId,venueId\n1,2\n2,3\n", NUMBERS, "--bipartite"),
        ("from,to\n" + "ann,shop\n" * 11, ["ann shop"] * 11, "no large dense set"),
        ("u,v,ts\n1,2,1700000001\n2,3,17000", ["2 3 @17000", "1 2 @1700000001"], "cut short"),
        ("u v\nv w\n", ["u v", "v w"], "--header yes"),
        ("from_bank,from_iban,to_bank,to_iban\n1,ann,2,bo\n2,cy,3,di\n", NUMBERS, "--columns"),
        ("1 2 1700000001 a\n2 3 1700000000 d\n", TIMED, "--columns u,v,time,op"),
        ("u,v,kind\n1,2,add\n2,3,drop\n", NUMBERS, "op=kind and set add_words"),
        ("", [], "empty"),
        ("source,target\n", [], "empty"),
    ],
)
def test_a_guess_that_could_change_the_result_is_announced(read, text, rows, warning):
    reading = read(text)
    assert reading.rows == rows
    assert warning in reading.warnings


@pytest.mark.parametrize(
    ("text", "settings", "rows"),
    [
        ("1 2 1700000001\n2 3 1700000000\n", {"columns": "u,v"}, NUMBERS),
        ("1 2 1700000001\n2 3 1700000000\n", {"columns": "u,v,weight"}, NUMBERS),
        ("1 2 9\n2 3 8\n", {"columns": "u,v,time", "time_unit": "m"}, ["2 3 @480", "1 2 @540"]),
        ("x 1700000001 2 1\nx 1700000000 3 2\n", {"columns": "_,ts,target,source"}, TIMED),
        ("x 1700000001 2 1\nx 1700000000 3 2\n", {"columns": "4,3,2"}, TIMED),
        ("1 2 1\n1 2 -1\n", {"columns": "u,v,op"}, ["1 2", "-1 2"]),
        ("1 2 3 4\n2 3\n", {"columns": "u,v"}, NUMBERS),
        ("shop,seller,buyer\nx,bo,ann\nx,cy,bo\n", {"columns": "buyer,seller"}, EDGES),
        ("shop,卖家,买家\nx,bo,ann\nx,cy,bo\n", {"columns": "v=卖家,u=买家"}, EDGES),
        ("ts,u,v\n1700000001,1,2\n1700000000,2,3\n", {"columns": "u,v,ts"}, TIMED),
        ("buyer,seller\nann,bo\nbo,cy\n", {"header": "yes", "columns": "u,v"}, EDGES),
        ("when,to,from\n1700000001,2,1\n1700000000,3,2\n", {"columns": "from,to,when"}, TIMED),
        ("from,to,weight\n1,2,9\n2,3,8\n", {"columns": "from,to,weight"}, NUMBERS),
        ("from,to\nann,bo\n", {"header": "no"}, ["from to", "ann bo"]),
        ("u,v,op\n1,2,Удалить\n", {"delete_words": "Удалить"}, ["-1 2"]),
        ("1:2\n2:3\n", {"delimiter": ":"}, NUMBERS),
        ("from,to\n#cy,di\n", {"comment_marks": "none"}, ["#cy di"]),
        (
            "u,v,op\n1,2,Met\n1,2,left\n",
            {"add_words": "met", "delete_words": "left"},
            ["1 2", "-1 2"],
        ),
        ("from,to\ne\u0308,x\n", {"normalize_ids": False}, ["e\u0308 x"]),
        ("% sym dynamic\n1 2 1 3\n1 2 -1 2\n", {"columns": "u,v"}, ["1 2", "-1 2"]),
    ],
)
def test_flags_override_guesses(read, text, settings, rows):
    reading = read(text, **settings)
    assert (reading.rows, reading.warnings) == (rows, "")


@pytest.mark.parametrize(
    ("text", "settings", "cause"),
    [
        ("1\n2\n", {}, "two columns"),
        ("from,to,note\n,bo,x\n,cy,y\n", {}, "empty id"),
        ("from,to,paid\nann,bo,4\nTotally,,9\n", {}, "empty id"),
        ("from,to,paid\n,bo,4\nann,bo,9\n", {}, "empty id"),
        ("target,timestamp,weight\nbo,2024-03-01,1\ncy,2024-03-02,2\n", {}, "two columns"),
        ("a b\n1 2\n", {"columns": "u=a,v=c"}, "the header has 'a', 'b'"),
        ("1 2 3\n", {"columns": "u,v,tiem"}, "did you mean time"),
        ("1 2 3\n", {"columns": "u=1,v=1"}, "two roles"),
        ("1 2 3\n", {"columns": "u=1,time=3"}, "needs u and v"),
    ],
)
def test_an_unclear_layout_is_refused(refusal, text, settings, cause):
    assert cause in refusal(text, **settings)


def test_the_description_says_how_the_file_was_read(read):
    assert read("to;from;ts\n2;1;1700000000\n".encode("utf-16")).description == (
        "utf-16-le, a table parted by semicolons, with a header; v = column 1 'to', "
        "u = column 2 'from', time = column 3 'ts' (seconds); 1 row in file order"
    )
