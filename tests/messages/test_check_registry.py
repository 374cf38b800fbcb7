"""`stream-qc check` with a Schema Registry."""

from tests.kafka.job import Job, refusal


def test_the_registry_is_asked_but_given_no_schema(broker, unique, spawn, tmp_path, registry):
    job = Job(broker, unique, spawn, tmp_path).create()
    fields = [{"name": name, "type": "long"} for name in "uv"]
    schema = registry.register("edges-value", {"type": "record", "name": "Edge", "fields": fields})
    job.send([b"\0" + schema.to_bytes(4) + b"\x02\x04"])
    url = registry.url.replace("//", "//user:hunter2@")
    job.settings = {"message_format": "avro", "event_format": "avro", "schema_registry_url": url}
    passed = job.command("check").succeed()
    assert "means  add edge '1' – '2'" in passed.output
    assert len(registry.schemas) == 1

    registry.refusal = 401
    failed = job.command("check", message_format="json")
    assert "in Schema Registry" in refusal(failed)
    assert "hunter2" not in passed.output + failed.output + failed.log
