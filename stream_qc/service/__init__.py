"""What decides: shards, their loop, commit and recovery. It knows Kafka only through protocols."""
