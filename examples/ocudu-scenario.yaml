description: The UEs that the emulator plays for ocudu.yaml
slices:
  video:
    direction: downlink
    sla: {delay_ms: 150, statistic: p90}
    ues: [{count: 2, traffic: {kind: video, rate_bps: 4_000_000}}]
  sensors:
    sla: {delay_ms: 50}
    ues: [{traffic: {kind: udp, rate_bps: 4_000_000, payload_bytes: 1000}}]
