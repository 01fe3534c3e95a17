apiVersion: 1
providers:
  - name: Slicewise
    folder: Slicewise
    type: file
    options:
      path: /etc/grafana/dashboards
