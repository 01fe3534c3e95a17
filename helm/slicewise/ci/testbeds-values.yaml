# Two sites, your own Redis and secrets, and the Prometheus Operator.
# Replace 127.0.0.1 with each Callbox's address.
config:
  sites:
    north:
      slot_s: 3
      plmn: "00101"
      testbed:
        enb: {url: "ws://127.0.0.1:9001"}
        mme: {url: "ws://127.0.0.1:9000"}
        ssh:
          host: 127.0.0.1
          key_file: /run/testbed/id_ed25519
          known_hosts: /run/testbed/known_hosts
    south:
      mode: shadow
      testbed:
        enb: {url: "wss://127.0.0.1:9101", ca_file: /run/testbed/south.pem}
        ping: {via: "off"}
  slices:
    video:
      site: north
      cell_id: 1
      snssai: {sst: 1, sd: "000010"}
      sla: {delay_ms: 100, statistic: p90}
    voice:
      site: south
      cell_id: 1
      sla: {delay_ms: 50, target: 0.99}

tokenSecret: slicewise-token
testbedSecret: slicewise-testbed
extraEnv:
  - name: SLICEWISE_SITES__NORTH__TESTBED__ENB__PASSWORD
    valueFrom:
      secretKeyRef: {name: slicewise-testbed, key: north-enb-password}
redis:
  urlSecret: slicewise-redis
bde:
  replicas: 3
serviceMonitor:
  enabled: true
  labels: {release: prometheus}
