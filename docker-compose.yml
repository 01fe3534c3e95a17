# `docker compose up` runs Slicewise against the emulator. .env.example points it at a testbed.
# docs/deployment.md has the rest.
name: slicewise

x-container: &container
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local # rotates, unlike the default

x-service: &service
  <<: *container
  image: &image slicewise:0.1.0-lean
  pull_policy: never # `setup` builds this one, and `nsm` the full one
  read_only: true
  tmpfs: [/tmp]
  environment: &environment
    SLICEWISE_CONFIG: /etc/slicewise/slicewise.yaml
    SLICEWISE_API_TOKEN_FILE: /run/slicewise/api-token
    SLICEWISE_REDIS_URL_FILE: /run/slicewise/redis-url
    SLICEWISE_HOST: 0.0.0.0 # of the container; the host publishes loopback ports only
    SLICEWISE_HEALTH_PORT: "8080"
    SLICEWISE_NSM_PORT: "8080"
    SLICEWISE_NSM_URL: http://nsm:8080
  volumes:
    - &config config:/etc/slicewise:ro
    - &secrets secrets:/run/slicewise:ro
  depends_on: &redis
    redis: {condition: service_healthy}
  healthcheck:
    test: [CMD, curl, --fail-with-body, --silent, --noproxy, "*", "http://127.0.0.1:8080/ric/v1/health/ready"]
    <<: &checks {interval: 5s, timeout: 3s, start_period: 90s}

x-preparation: &preparation
  <<: *container
  image: *image
  pull_policy: never
  restart: "no"
  entrypoint: [python, /setup/prepare.py]
  command: [/lab, /etc/slicewise, /run/slicewise, /run/grafana]
  # A lab's private key is readable by its owner alone, whoever that is.
  user: "0"
  cap_add: [DAC_OVERRIDE]
  network_mode: none
  read_only: true
  healthcheck: {disable: true}

services:
  # Runs once before the others: makes the secrets that are missing, and copies the configuration.
  setup:
    <<: *preparation
    build: {context: ., target: lean}
    volumes:
      - ./deploy/compose/prepare.py:/setup/prepare.py:ro
      - ./deploy/compose/emulator:/lab:ro
      - config:/etc/slicewise
      - secrets:/run/slicewise
      - grafana-secret:/run/grafana

  # With `--profile ocudu`, the emulator plays a gNB in place of a Callbox.
  setup-ocudu:
    <<: *preparation
    profiles: [ocudu]
    depends_on:
      setup: {condition: service_completed_successfully}
    volumes:
      - ./deploy/compose/prepare.py:/setup/prepare.py:ro
      - ./deploy/compose/ocudu:/lab:ro
      - config:/etc/slicewise
      - secrets:/run/slicewise
      - grafana-secret:/run/grafana

  redis:
    <<: *container
    image: redis:7.4.6-alpine
    command: [redis-server, /run/slicewise/redis.conf, --port, "6379", --dir, /data, --appendonly, "yes", --save, ""]
    user: redis
    read_only: true
    volumes: [*secrets, "redis:/data"]
    depends_on: &setup
      setup: {condition: service_completed_successfully}
      setup-ocudu: {condition: service_completed_successfully, required: false}
    healthcheck:
      test: [CMD-SHELL, "REDISCLI_AUTH=$$(cat /run/slicewise/redis-password) redis-cli -p 6379 ping | grep -q PONG"]
      <<: *checks

  emulator:
    <<: *service
    image: &full-image slicewise:0.1.0
    command: [emulator]
    volumes: [*config, *secrets, "emulator-keys:/var/lib/slicewise"]
    depends_on: *setup

  collector:
    <<: *service
    command: [collector]
    volumes: [*config, *secrets, "emulator-keys:/var/lib/slicewise:ro"]
    depends_on: &redis-and-testbed
      <<: *redis
      emulator: {condition: service_healthy}

  # Compose stops a service before those that it depends on, so the NSM still has Redis and the
  # cell while it puts back the safe allocation.
  nsm:
    <<: *service
    image: *full-image # to answer for provisioning
    build: {context: ., target: full}
    command: [nsm]
    environment:
      <<: *environment
      SLICEWISE_STATE_DIR: /var/lib/slicewise
    volumes: [*config, *secrets, "nsm-state:/var/lib/slicewise"]
    ports: ["127.0.0.1:${NSM_PORT:-8080}:8080"]
    depends_on: *redis-and-testbed
    stop_grace_period: 30s

  # One worker container a slice. Each takes the lease of a free slice, whatever its name, and
  # they double up while there are more slices than workers.
  bde:
    <<: *service
    command: [bde]
    deploy:
      replicas: ${WORKERS:-3}

  # In place of `bde`, with WORKERS=0. It is opt-in because Docker's socket is root on the host.
  launcher:
    <<: *service
    profiles: [launcher]
    command:
      - launcher
      - --socket=/run/engine.sock
      - --image
      - *image
      - --network=${COMPOSE_PROJECT_NAME}_default
      - --volume=${COMPOSE_PROJECT_NAME}_config:/etc/slicewise
      - --volume=${COMPOSE_PROJECT_NAME}_secrets:/run/slicewise
    user: "0" # the socket's owner
    volumes: [*config, *secrets, "${DOCKER_SOCKET:-/var/run/docker.sock}:/run/engine.sock"]
    stop_grace_period: 60s # it removes its workers

  prometheus:
    <<: *container
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=30d
    read_only: true
    ports: ["127.0.0.1:${PROMETHEUS_PORT:-9090}:9090"]
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9090/-/ready"]
      <<: *checks

  grafana:
    <<: *container
    image: grafana/grafana:12.2.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/grafana/admin-password
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/site.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
    ports: ["127.0.0.1:${GRAFANA_PORT:-3000}:3000"]
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana-secret:/run/grafana:ro
      - grafana:/var/lib/grafana
    depends_on:
      <<: *setup
      prometheus: {condition: service_started}
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      <<: *checks

volumes:
  config:
  secrets:
  emulator-keys:
  nsm-state:
  redis:
  prometheus:
  grafana:
  grafana-secret:
