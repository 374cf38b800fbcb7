"""What talks to Kafka, and nothing else."""
