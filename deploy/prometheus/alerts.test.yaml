# promtool test rules deploy/prometheus/alerts.test.yaml
# In each test, instance a is in trouble and the others only look as if they were.
rule_files: [alerts.yaml]

tests:
  - name: down, but not for a restart or another job
    interval: 1m
    input_series:
      - {series: 'up{job="stream-qc", instance="a"}', values: 1 0x5}
      - {series: 'up{job="stream-qc", instance="b"}', values: 1 1 1 1 0 0}
      - {series: 'up{job="other", instance="c"}', values: 0x6}
    alert_rule_test:
      - alertname: StreamQCDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, job: stream-qc, instance: a}
            exp_annotations: {summary: a does not answer. Its last log line says why.}

  - name: not ready, but not for a standby
    interval: 1m
    input_series:
      - {series: 'stream_qc_ready{job="stream-qc-a", instance="a"}', values: 0x15}
      - {series: 'stream_qc_ready{job="stream-qc-b", instance="b"}', values: 0x15}
      - {series: 'stream_qc_ready{job="stream-qc-b", instance="c"}', values: 1x15}
    alert_rule_test:
      - {alertname: StreamQCNotReady, eval_time: 9m}
      - alertname: StreamQCNotReady
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: critical, job: stream-qc-a}
            exp_annotations: {summary: No instance of stream-qc-a is working. /readyz says why.}

  - name: stuck
    interval: 1m
    input_series:
      - {series: 'stream_qc_last_progress_timestamp_seconds{instance="a"}', values: 0 60x10}
      - {series: 'stream_qc_last_progress_timestamp_seconds{instance="b"}', values: 0+60x11}
    alert_rule_test:
      - {alertname: StreamQCStuck, eval_time: 3m}
      - alertname: StreamQCStuck
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: The loop of a stands still. Restart it.}

  - name: lag growing, but not while catching up or while small
    interval: 1m
    input_series:
      - {series: 'stream_qc_lag_records{instance="a"}', values: 20000+5000x20}
      - {series: 'stream_qc_lag_records{instance="b"}', values: 900000-5000x20}
      - {series: 'stream_qc_lag_records{instance="c"}', values: 0+10x20}
    alert_rule_test:
      - {alertname: StreamQCLagGrowing, eval_time: 5m}
      - alertname: StreamQCLagGrowing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: a is falling behind its input.}

  - name: snapshot too old, but not on an idle stream
    interval: 1m
    input_series:
      - {series: 'stream_qc_unsaved_age_seconds{instance="a"}', values: 0+60x20}
      - {series: 'stream_qc_unsaved_age_seconds{instance="b"}', values: 0x20}
    alert_rule_test:
      - {alertname: StreamQCSnapshotTooOld, eval_time: 14m}
      - alertname: StreamQCSnapshotTooOld
        eval_time: 18m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: a has saved no snapshot for 15 minutes. Check its store.}

  - name: dead letters, but not old ones or a restart
    interval: 1m
    input_series:
      - {series: 'stream_qc_dead_letters_total{instance="a"}', values: 0 0 0 1x20}
      - {series: 'stream_qc_dead_letters_total{instance="b"}', values: 7 7 7 0x20}
    alert_rule_test:
      - alertname: StreamQCDeadLetters
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: a is setting bad records aside. Their headers say why.}
      - {alertname: StreamQCDeadLetters, eval_time: 20m}
