# A temporal network from http://konect.cc, replayed through Kafka. All three commands share this file:
#   stream-qc replay out.radoslaw_email_email --config config/konect-replay.yaml
#   stream-qc consume --until-end --config config/konect-replay.yaml
#   stream-qc watch --config config/konect-replay.yaml
bootstrap_servers: localhost:9092

# Topics, group and snapshots of its own, so that the replay leaves other streams alone.
input_topic: konect-edges
output_topic: konect-quasi-cliques
group_id: konect
snapshot_dir: snapshots/konect

# Most KONECT networks only add edges. A window, measured in the file's own times,
# lets old contacts lapse and so lets groups dissolve.
window: 30d
alpha: 0.9
