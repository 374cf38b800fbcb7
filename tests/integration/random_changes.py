"""Seeded SQL that changes one row at a time, in a table full of duplicate and mutual rows."""

import random

TABLE = """
    CREATE TABLE follows (id int PRIMARY KEY, src int NOT NULL, dst int NOT NULL, note text);
"""
# Few enough that pairs meet again, and enough that a wrong edge is seldom put right by chance.
# Vertex 0 is also Debezium's filler for a column that was not logged.
_VERTICES = 150
_KEYS = 3000


class RandomChanges:
    def __init__(self, seed):
        self._draw = random.Random(seed)
        self._rows = {}

    def inserts(self, count):
        return "".join(self._insert() for _ in range(count))

    def script(self, count):
        """`count` changes. Those of one transaction share a time, whatever their partitions."""
        kinds = [self._insert, self._delete, self._move_end, self._change_key, self._change_note]
        changes = [kind() for kind in self._draw.choices(kinds, [40, 22, 18, 10, 10], k=count)]
        transactions = []
        while changes:
            size = self._draw.choice([1, 1, 3, 20])
            transactions.append(f"BEGIN;\n{''.join(changes[:size])}COMMIT;\n")
            del changes[:size]
        return "".join(transactions)

    def _insert(self):
        key, ends = self._free_key(), self._ends()
        self._rows[key] = ends
        return f"INSERT INTO follows VALUES ({key}, {ends[0]}, {ends[1]});\n"

    def _delete(self):
        key = self._used_key()
        del self._rows[key]
        return f"DELETE FROM follows WHERE id = {key};\n"

    def _move_end(self):
        key = self._used_key()
        (src, dst), new = self._rows[key], self._ends()
        src, dst = self._rows[key] = self._draw.choice([(new[0], dst), (src, new[1]), new])
        return f"UPDATE follows SET src = {src}, dst = {dst} WHERE id = {key};\n"

    def _change_key(self):
        old, new = self._used_key(), self._free_key()
        self._rows[new] = self._rows.pop(old)
        return f"UPDATE follows SET id = {new} WHERE id = {old};\n"

    def _change_note(self):
        return f"UPDATE follows SET note = '{self._draw.random()}' WHERE id = {self._used_key()};\n"

    def _ends(self):
        if self._rows and self._draw.random() < 0.4:
            src, dst = self._rows[self._used_key()]
            return self._draw.choice([(src, dst), (dst, src)])
        return self._draw.randrange(_VERTICES), self._draw.randrange(_VERTICES)

    def _used_key(self):
        return self._draw.choice(list(self._rows))

    def _free_key(self):
        """Often one that a deleted row had."""
        while (key := self._draw.randrange(_KEYS)) in self._rows:
            pass
        return key
