"""`stream-qc check` on a broker."""

from confluent_kafka import TopicPartition

from tests.kafka.job import churn, refusal
from tests.support.topics import create_topic


def test_it_leaves_no_trace_and_fails_for_wrong_fields(any_job):
    job = any_job.create(partitions=2)
    job.send(churn(100))
    right, wrong = job.command("check", "--records", "40"), job.command("check", u_field="from")
    assert "Outcomes of the last 40 records" in right.succeed().output
    assert f"group {job.group} is new" in right.output
    assert "100 of the last 100" in refusal(wrong)
    assert "100  u\n" in wrong.output
    assert not [name for name in job.admin.list_topics().topics if name.startswith(job.output)]
    assert job.group not in [g.group_id for g in job.admin.list_consumer_groups().result().valid]
    assert not job.snapshot_dir.exists()


def test_it_names_all_that_is_wrong_at_once(job, tmp_path):
    job.create()
    (file := tmp_path / "file").touch()
    misspelt = job.command("check", input_topic=f"{job.input}x")
    wrong = job.command("check", replication_factor=3, transaction_timeout="1h", snapshot_dir=file)
    assert f"Did you mean --input-topic {job.input}?" in refusal(misspelt)
    assert "(and 2 more above)" in refusal(wrong)
    for cause in ("Not a directory", "transaction.max.timeout.ms", "cannot be created"):
        assert cause in wrong.output


def test_it_knows_whether_the_group_can_go_on(job, tmp_path):
    job.create().send(churn(100))
    job.finish()
    create_topic(job.broker, other := f"{job.input}-more")
    for deleted in job.admin.delete_records([TopicPartition(job.input, 0, 50)]).values():
        deleted.result()
    same, more_topics, no_snapshot = (
        job.command("check", alpha=0.8),
        job.command("check", input_topic=f"{job.input},{other}"),
        job.command("check", snapshot_dir=tmp_path / "elsewhere"),
    )
    assert "alpha changes from 0.9 to 0.8" in same.succeed().output
    assert f"has run with input_topic={job.input}," in refusal(more_topics)
    assert "no longer has offsets 0 to 49 of partition 0" in refusal(no_snapshot)
