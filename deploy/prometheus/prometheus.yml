global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

# The dashboards and the alerts rely on the name of this job, and on the `service` label.
scrape_configs:
  - job_name: slicewise
    static_configs:
      - targets: ["nsm:8080"]
        labels: {service: nsm}
      - targets: ["collector:8080"]
        labels: {service: collector}
    # Every worker answers to this name, whether Compose or the launcher started it.
    dns_sd_configs:
      - {names: [bde], type: A, port: 8080, refresh_interval: 10s}
    relabel_configs:
      - {source_labels: [__meta_dns_name], regex: (.+), target_label: service}
