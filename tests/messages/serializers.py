"""Writes Avro and Protobuf as producers do, with none of the product's code."""

import io
import json
import struct
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import fastavro
from confluent_kafka import schema_registry
from confluent_kafka.serialization import SerializationContext

END_PROTO = 'syntax = "proto3"; package social; message End { int64 id = 1; }'
FOLLOW_PROTO = """
syntax = "proto3";
package social;
import "google/protobuf/timestamp.proto";
import "google/protobuf/wrappers.proto";
import "end.proto";

message Edge {
  string op = 1;
  int64 u = 2;
  optional uint64 v = 3;
}
message Follow {
  enum Op { FOLLOW = 0; UNFOLLOW = 1; }
  message Mention { string u = 1; google.protobuf.Int64Value v = 2; }
  map<string, string> tags = 5;
  Op op = 1;
  End u = 2;
  repeated int64 v = 3;
  google.protobuf.Timestamp ts = 4;
}
"""
FOLLOW_FIELDS = {"u_field": "u.id", "add_words": "FOLLOW", "delete_words": "UNFOLLOW"}


def record_schema(name="Edge", **fields):
    described = [{"name": key, "type": kind} for key, kind in fields.items()]
    return {"type": "record", "name": name, "fields": described}


def framed(schema_id, body=b""):
    return struct.pack(">BI", 0, schema_id) + body


def avro_body(schema, document):
    out = io.BytesIO()
    fastavro.schemaless_writer(out, schema, document)
    return out.getvalue()


def proto_descriptors():
    """FOLLOW_PROTO and its imports, as a FileDescriptorSet's bytes."""
    with TemporaryDirectory() as folder:
        Path(folder, "end.proto").write_text(END_PROTO)
        Path(folder, "follow.proto").write_text(FOLLOW_PROTO)
        arguments = ["-I.", "--include_imports", "-oall", "follow.proto"]
        subprocess.check_call([sys.executable, "-m", "grpc_tools.protoc", *arguments], cwd=folder)
        return Path(folder, "all").read_bytes()


def proto_classes():
    """The classes of FOLLOW_PROTO, by their names within the package."""
    from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

    files = descriptor_pb2.FileDescriptorSet.FromString(proto_descriptors())
    pool = descriptor_pool.DescriptorPool()
    for file in files.file:
        pool.Add(file)
    return {
        name: message_factory.GetMessageClass(pool.FindMessageTypeByName(f"social.{name}"))
        for name in ("Edge", "Follow", "Follow.Mention")
    }


def serializer(url, schema, *, topic="edges", in_header=False):
    """The Kafka client's own, for an Avro schema or a Protobuf class. Gives a value and headers."""
    client = schema_registry.SchemaRegistryClient({"url": url, "timeout": 120})
    conf = {"subject.name.strategy": schema_registry.topic_subject_name_strategy}
    if in_header:
        conf["schema.id.serializer"] = schema_registry.header_schema_id_serializer
    if isinstance(schema, dict):
        from confluent_kafka.schema_registry.avro import AvroSerializer

        serialize = AvroSerializer(client, json.dumps(schema), conf=conf)
    else:
        from confluent_kafka.schema_registry.protobuf import ProtobufSerializer

        serialize = ProtobufSerializer(schema, client, conf)

    def write(document):
        headers = []
        return serialize(document, SerializationContext(topic, "value", headers)), headers

    return write
