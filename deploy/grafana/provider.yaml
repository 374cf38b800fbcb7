apiVersion: 1
providers:
  - name: stream-qc
    type: file
    options:
      path: /etc/grafana/dashboards
