apiVersion: 1
providers:
  - name: reduty
    type: file
    options:
      path: /etc/grafana/dashboards
