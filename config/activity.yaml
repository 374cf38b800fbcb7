# Accounts that share the same URLs at the same time; see docs/accounts.md. One file serves all:
#   stream-qc demo --save shares.csv
#   stream-qc replay shares.csv --config config/activity.yaml
#   stream-qc consume --config config/activity.yaml
#   stream-qc watch --config config/activity.yaml
bootstrap_servers: localhost:9092
input_topic: shares
output_topic: account-groups
group_id: activity
snapshot_dir: snapshots/activity

# A record is {"account": "user4797", "url": "https://example.org/blog/3030", "shared_at": 1700006454}.
# Key it by the URL, so that the shares of one URL stay in order.
u_field: account
v_field: url
ts_field: shared_at

# Two accounts are linked while, in the last 3 hours, they shared 3 URLs within a minute of each other.
# link_within cannot change at a restart, so try it on a file first.
link_within: 60s
min_count: 3
window: 3h

# Every group of 5 or more accounts in which 90% of the pairs are linked.
track: all
min_size: 5
alpha: 0.9

# Known innocents, as actor:ID and item:ID lines. A running consumer rereads the file.
# ignore: ignore.txt
