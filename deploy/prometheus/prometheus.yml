global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yaml]

scrape_configs:
  - job_name: stream-qc
    static_configs:
      - targets: ["stream-qc:9464"]
