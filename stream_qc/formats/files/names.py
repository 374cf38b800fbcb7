"""What the usual column names mean."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from stream_qc.formats.files.sample import MAX_COLUMNS

# Words for an edge's two ends, the surest first. A name may join one to a stem: FromNodeId.
_END_WORDS = (
    (
        ("source", "src", "sender", "origin", "orig", "from"),
        ("target", "tgt", "destination", "dest", "dst", "receiver", "recipient", "resp", "to"),
    ),
    (
        ("caller", "follower", "payer", "parent", "head", "left"),
        ("callee", "followee", "followed", "payee", "child", "tail", "right"),
    ),
)
# These are as common in ids as in names: user1 and user2 may be a header or an edge.
_END_MARKS = (("u", "v"), ("1", "2"), ("a", "b"), ("i", "j"), ("start", "end"), ("x", "y"))
_VERTEX_WORDS = re.compile(
    "node|vertex|user|account|person|name|address|member|author|entity|host|ip|id|h$"
)

U_NAMES = ("u", "source", "src", "from")
V_NAMES = ("v", "target", "dst", "dest", "destination", "to")
TIME_NAMES = ("timestamp", "ts", "datetime", "unixtime", "epoch", "time", "date", "t")
OP_NAMES = ("op", "operation")
WEIGHT_NAMES = ("weight", "w", "value", "amount", "count", "rating", "score", "sign")
TIME_LIKE = re.compile(r".*time(?!s$|out)|.*date(?!d?$)|date|ts(ms|us|ns|s)$|epoch|.*edat$|when")
ID_LIKE = re.compile(r".*(id|no|num|number|key|ref)$")
ACTOR = re.compile(r"(actor|user|account|author|customer|member|screen)(id|name)?|uid")
ITEM = re.compile(r"(item|object|url|link|hashtag|card|device|ip|product|movie)(id|address)?")
ROW_NUMBER_NAMES = ("", "id", "index", "row", "no", "edgeid", "unnamed0")


class Ends(NamedTuple):
    u: int
    v: int
    sure: bool  # No id is likely to be spelled like these names.
    usual: bool  # The stem is a word for a vertex, or there is none.
    stem: str


def plain(name: str) -> str:
    """Return a name with no case, spaces, punctuation or bracketed remark."""
    name = unicodedata.normalize("NFKC", name[:100]).casefold()
    return re.sub(r"(?<=\w)\s*[(\[].*|[\W_]", "", name)


def find_ends(names: list[str]) -> Iterator[Ends]:
    """Yield each pair of columns that are named as an edge's ends, the likeliest first."""
    plains = [plain(name) for name in names[:MAX_COLUMNS]]
    if sum(not name.isdigit() for name in plains) < 2:  # Most rows that are tried hold numbers.
        return
    marks = tuple(((first,), (second,)) for first, second in _END_MARKS)
    for firsts, seconds in _END_WORDS + marks:
        sure = (firsts, seconds) in _END_WORDS
        partners: dict[str, int] = {}
        for v, stem in _stems(plains, seconds):
            partners.setdefault(_VERTEX_WORDS.sub("", stem), v)
        pairs = [
            Ends(u, partners[rest], sure, not rest, stem)
            for u, stem in _stems(plains, firsts)
            if partners.get(rest := _VERTEX_WORDS.sub("", stem), u) != u
            and (stem.isalpha() or (not stem and not plains[u].isdigit()))
        ]
        yield from sorted(pairs, key=lambda ends: not ends.usual)


def _stems(plains: list[str], words: tuple[str, ...]) -> Iterator[tuple[int, str]]:
    for column, name in enumerate(plains):
        for word in words:
            if name.startswith(f"id{word}"):  # Zeek's id.orig_h.
                yield column, name.replace(word, "", 1)
            if name.startswith(word):
                yield column, name.removeprefix(word)
            if name.endswith(word) and name != word:
                yield column, name.removesuffix(word)
