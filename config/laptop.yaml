# One broker on this machine, with no security.
#   stream-qc consume --config config/laptop.yaml
bootstrap_servers: localhost:9092
input_topic: edges
output_topic: quasi-cliques

# A set counts when it has 90% of its possible edges.
alpha: 0.9

# Frequent snapshots make a restart quick while you experiment.
snapshot_dir: snapshots
snapshot_interval: 10s
