redis_url: redis://127.0.0.1:6379/0
sites:
  lab:
    mode: shadow
    slot_s: 3
    uplink: {first_prb: 5, budget_prbs: 90}
    testbed:
      enb: {url: "ws://127.0.0.1:9001"}
      mme: {url: "ws://127.0.0.1:9000"}
      ssh:
        host: 127.0.0.1
        user: root
        key_file: ~/.ssh/slicewise
        known_hosts: ~/.ssh/slicewise_hosts
      mac_log: {source: api}
      ping: {via: ssh, return_delay_ms: 15}
slices:
  video:
    site: lab
    cell_id: 1
    sla: {delay_ms: 100, statistic: p90, target: 0.95}
  voice:
    site: lab
    cell_id: 2
    sla: {delay_ms: 50, statistic: mean, target: 0.99}
