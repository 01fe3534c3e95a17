# Laid over docker-compose.yml, this gives the NSM a certificate, and makes reads need a token.

x-client: &client
  environment: &environment
    SLICEWISE_NSM_URL: https://nsm:8080
    SLICEWISE_READ_TOKEN_FILE: /run/slicewise/read-token
    SLICEWISE_TLS__CA_FILE: /run/slicewise/nsm.crt

services:
  setup-tls:
    extends: {file: ./docker-compose.yml, service: setup-ocudu}
    profiles: !reset []
    entrypoint: [python, -m, deploy.compose.secure]
    working_dir: /setup
    command: [/run/slicewise, /run/tls, /run/prometheus, "${TLS_NAMES:-}"]
    volumes: !override
      - ./deploy:/setup/deploy:ro
      - secrets:/run/slicewise
      - tls:/run/tls
      - prometheus-secret:/run/prometheus

  redis: &after-setup
    depends_on:
      setup-tls: {condition: service_completed_successfully}

  collector: *client
  bde: *client
  launcher: *client

  nsm:
    environment:
      <<: *environment
      SLICEWISE_TLS__CERT_FILE: /run/slicewise/nsm.crt
      SLICEWISE_TLS__KEY_FILE: /run/tls/nsm.key
    volumes: ["tls:/run/tls:ro"]
    ports: !override ["${NSM_ADDRESS:-127.0.0.1}:${NSM_PORT:-8080}:8080"]
    healthcheck:
      test: [CMD, curl, --fail-with-body, --silent, --noproxy, "*", --cacert, /run/slicewise/nsm.crt, "https://127.0.0.1:8080/ric/v1/health/ready"]

  prometheus:
    <<: *after-setup
    command:
      - --config.file=/etc/prometheus/secure.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=30d
    volumes: ["prometheus-secret:/run/prometheus:ro"]

volumes:
  tls:
  prometheus-secret:
