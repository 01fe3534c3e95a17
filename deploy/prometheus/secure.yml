# As prometheus.yml, for services that want a token for reads, and an NSM that speaks TLS.
global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: slicewise
    authorization: {credentials_file: /run/prometheus/read-token}
    tls_config: {ca_file: /run/prometheus/nsm.crt}
    static_configs:
      - targets: ["nsm:8080"]
        labels: {service: nsm, __scheme__: https}
      - targets: ["collector:8080"]
        labels: {service: collector}
    dns_sd_configs:
      - {names: [bde], type: A, port: 8080, refresh_interval: 10s}
    relabel_configs:
      - {source_labels: [__meta_dns_name], regex: (.+), target_label: service}
