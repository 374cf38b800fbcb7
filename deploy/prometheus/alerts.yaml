# Scrape each consumer group as a job of its own, with a name that starts with stream-qc.
groups:
  - name: stream-qc
    rules:
      - alert: StreamQCDown
        expr: up{job=~"stream-qc.*"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer. Its last log line says why."

      # A standby is never ready, so this asks the whole group.
      - alert: StreamQCNotReady
        expr: max by (job) (stream_qc_ready) == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "No instance of {{ $labels.job }} is working. /readyz says why."

      - alert: StreamQCStuck
        expr: time() - stream_qc_last_progress_timestamp_seconds > 120
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The loop of {{ $labels.instance }} stands still. Restart it."

      - alert: StreamQCLagGrowing
        expr: stream_qc_lag_records > 10000 and deriv(stream_qc_lag_records[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is falling behind its input."

      # This age is 0 on an idle stream, where an old snapshot does no harm.
      - alert: StreamQCSnapshotTooOld
        expr: stream_qc_unsaved_age_seconds > 900
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has saved no snapshot for 15 minutes. Check its store."

      - alert: StreamQCDeadLetters
        expr: increase(stream_qc_dead_letters_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is setting bad records aside. Their headers say why."
