"""Random Avro schemas around the fields of an edge, and random records under them."""

import random
import struct
from itertools import count

# Settings under which more of a record counts.
DIALECTS = [
    {},
    {"u_field": "e.u", "v_field": "e.v", "ts_unit": "ms", "delete_words": "delete,true,1"},
    {"where": "kind=add,gone=null", "required_fields": "e"},
    {"graph_field": "kind", "bipartite": True},
    {"rows": "per-key", "ts_field": "e.v"},
    {"rows": "none", "u_field": "key"},
]
_NUMBERS = [0, 0, 1, 1, -1, 2, 7, 19_000, 10**9, 2**31 - 1, -(2**31)]
_LONG_NUMBERS = [*_NUMBERS, 10**12 + 1, 10**15 + 1, 10**18, 2**63 - 1, -(2**63)]
_UUID = "0123abcd-0000-4000-8000-00000000abcd"
_TEXTS = ["add", "add", "delete", "tick", "7", "07", "é", "", "2023-11-14", _UUID, _UUID.upper()]
_UNSCALED = [b"\0", b"\x64", b"\x07", b"\xff\x9c", b"\x03\xe8", b"\x7f" * 9, b"\x64" * 17, b""]
_KEYS = ["u", "v", "v", "x", "e.u"]
_TIMES = [
    {"type": "int", "logicalType": "date"},
    {"type": "long", "logicalType": "timestamp-millis"},
    {"type": "long", "logicalType": "timestamp-micros"},
    {"type": "long", "logicalType": "local-timestamp-millis"},
]
_CONNECT_TIMES = [
    {"type": "int", "connect.name": "io.debezium.time.Date"},
    {"type": "long", "connect.name": "io.debezium.time.NanoTimestamp"},
]


def varint(number):
    zigzag, out = number << 1 ^ number >> 63, bytearray()
    while zigzag >= 0x80:
        out.append(zigzag & 0x7F | 0x80)
        zigzag >>= 7
    return bytes([*out, zigzag])


def _sized(data):
    return varint(len(data)) + data


class RandomAvro:
    """One schema. With `connect`, it may hold the types that only Kafka Connect names."""

    def __init__(self, seed, *, debezium=False, connect=True):
        self._rng, self._numbers, self._connect = random.Random(seed), count(), connect
        self._named = {}
        self.schema = self._row()
        if debezium:
            source = self._record(lsn=["null", "long"], ts_ms="long")
            self.schema = self._record(
                before=["null", self.schema],
                after=["null", self.schema["name"]],
                source=source,
                op=self._name(type="enum", symbols=[*"crudtm"]),
            )

    def body(self, rng):
        return self._datum(self.schema, rng)

    def spoiled_body(self, rng):
        body = bytearray(self.body(rng))
        place = rng.randrange(len(body) + 1)
        body[place : place + rng.randrange(2)] = rng.choices(
            b"\0\1\2\3\x80\xff", k=rng.randrange(3)
        )
        return bytes(body)

    def _row(self):
        rng = self._rng
        ends = self._record(u=self._id(), v=self._id())
        words = self._name(type="enum", symbols=["add", "delete", "tick"])
        fields = {
            "u": self._id(),
            "v": self._id(),
            "e": self._or_null(rng.choice([ends, ends, {"type": "map", "values": self._id()}])),
            "op": self._or_null(rng.choice([words, words, "null", "string", "boolean"])),
            "ts": self._or_null(self._time()),
            "kind": self._or_null("string"),
            "gone": rng.choice(["null", ["null", self._any(1)]]),
            "other": self._any(3),
        }
        kept = [pair for pair in fields.items() if rng.random() < 0.95]
        return self._record(**dict(rng.sample(kept, len(kept))))

    def _id(self):
        rng = self._rng
        decimal = {"logicalType": "decimal", "precision": 4, "scale": rng.choice([0, 0, 2])}
        kinds = [
            *["long", "int", "string", "long", self._any(1)],
            {"type": "string", "logicalType": "uuid"},
            {"type": "bytes"} | decimal,
            self._name(type="fixed", size=2, **decimal),
            self._name(type="fixed", size=16, logicalType="uuid"),
        ]
        if self._connect:
            note = {"connect.name": "io.debezium.data.VariableScaleDecimal"}
            kinds.append(self._record(scale="int", value="bytes") | note)
        kind = self._or_null(rng.choice(kinds))
        return {"type": "array", "items": kind} if rng.random() < 0.15 else kind

    def _time(self):
        plain = ["long", "int", "double", "float", "string", self._any(1)]
        return self._rng.choice(plain + _TIMES + _CONNECT_TIMES * self._connect)

    def _any(self, depth):
        match self._rng.randrange(6) if depth else None:
            case 0:
                return self._record(a=self._any(depth - 1), b=self._or_null(self._any(depth - 1)))
            case 1:
                return {"type": "array", "items": self._any(depth - 1)}
            case 2:
                return {"type": "map", "values": self._any(depth - 1)}
            case 3:
                return ["null", "long", "string", self._name(type="fixed", size=3)]
        return self._rng.choice(["boolean", "int", "long", "float", "double", "bytes", "string"])

    def _or_null(self, kind):
        is_open = kind != "null" and not isinstance(kind, list)
        return self._rng.sample(["null", kind], 2) if is_open and self._rng.random() < 0.3 else kind

    def _record(self, **fields):
        return self._name(type="record", fields=[{"name": n, "type": t} for n, t in fields.items()])

    def _name(self, **schema):
        name = f"Type{next(self._numbers)}"
        self._named[name] = schema | {"name": name}
        return self._named[name]

    def _datum(self, schema, rng):
        """Writes the bytes itself, to reach forms that fastavro's writer never chooses."""
        if isinstance(schema, list):
            weights = [1 if branch == "null" else 4 for branch in schema]
            (index,) = rng.choices(range(len(schema)), weights)
            return varint(index) + self._datum(schema[index], rng)
        if isinstance(schema, str):
            schema = self._named.get(schema, {"type": schema})
        match schema["type"]:
            case "record":
                return b"".join(self._datum(field["type"], rng) for field in schema["fields"])
            case "array":
                return _blocks(lambda: self._datum(schema["items"], rng), rng)
            case "map":
                return _blocks(
                    lambda: _sized(rng.choice(_KEYS).encode()) + self._datum(schema["values"], rng),
                    rng,
                )
            case "enum":
                return varint(rng.randrange(len(schema["symbols"])))
            case "fixed":
                return rng.choice(_UNSCALED).rjust(16, b"\0")[-schema["size"] :]
            case "int" | "long":
                return varint(rng.choice(_NUMBERS if schema["type"] == "int" else _LONG_NUMBERS))
            case "float" | "double":
                number = rng.choice([0.0, 1.5, 1e9 + 0.1, -3.0, 1e30, float("inf"), float("nan")])
                return struct.pack(f"<{schema['type'][0]}", number)
            case "string":
                texts = _TEXTS[-2:] if "logicalType" in schema else _TEXTS
                return _sized(rng.choice(texts).encode())
            case "bytes":
                return _sized(rng.choice(_UNSCALED))
            case "boolean":
                return rng.choice([b"\0", b"\1"])
        return b""


def _blocks(write_one, rng):
    out = b""
    for _ in range(rng.choice([0, 1, 1, 2])):
        items = [write_one() for _ in range(rng.randint(1, 2))]
        block = b"".join(items)
        # With a negative count, the block's size follows.
        out += rng.choice([varint(len(items)) + block, varint(-len(items)) + _sized(block)])
    return out + b"\0"
