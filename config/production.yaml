# A secured cluster, and two or more instances of which one works while the others stand by.
#   STREAM_QC_KAFKA_SASL_PASSWORD=... stream-qc consume --config config/production.yaml
bootstrap_servers: kafka-1.example.com:9093,kafka-2.example.com:9093,kafka-3.example.com:9093
input_topic: edges
output_topic: quasi-cliques
group_id: stream-qc
replication_factor: 3

# Any librdkafka property. The password comes from the environment, or from a file.
kafka:
  security.protocol: SASL_SSL
  sasl.mechanism: SCRAM-SHA-512
  sasl.username: stream-qc
  # sasl.password.file: /run/secrets/kafka-password
  # ssl.ca.location: /etc/stream-qc/ca.pem

# Choose per-key if each record's key names a graph: the instances then share the work.
graphs: single

alpha: 0.9
# Each member must be adjacent to half of the others, so that no bystander is named.
min_attachment: 0.5
# An edge lives for a week after its latest add, which also bounds the memory.
window: 7d
# A record from further in the future becomes a dead letter, and cannot empty the window.
max_clock_skew: 5m

# Every instance must reach the snapshots. An s3:// URL needs the extra `s3`.
# Keep the input topic's retention well above interval × kept.
snapshot_dir: s3://example-bucket/stream-qc
snapshot_interval: 5m
snapshots_kept: 3

# Let probes and Prometheus in from other hosts.
metrics_host: 0.0.0.0
metrics_port: 9464
log_format: json
