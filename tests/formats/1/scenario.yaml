version: 1
description: Cameras on moving vehicles share the uplink with voice calls and a few sensors.
slot_s: 2
slots: 600
budget_prbs: 60
slices:
  cameras:
    sla: {delay_ms: 100, statistic: p90, target: 0.95}
    compare_settings:
      value-iteration: &cameras {prbs: [10, 20, 30, 45]}
      v-ucb1: *cameras
      monte-carlo: *cameras
      no-adaptation: *cameras
    ues:
      - count: 2
        traffic:
          kind: rtp
          rate_bps: 1_000_000
          payload_bytes: 1000
          rate_changes: [{at_s: 600, rate_bps: 2_000_000}]
        channel: {kind: mobile, speed_kmh: 30, max_distance_m: 400}
      - count: 4
        traffic: {kind: rtp, rate_bps: 1_500_000, payload_bytes: 1000}
        activity: {kind: scheduled, intervals_s: [[120, 240]], repeat_every_s: 300}
        channel: {kind: mobile, speed_kmh: 30, max_distance_m: 400}
  voice:
    sla: {delay_ms: 40, statistic: mean, target: 0.98}
    reserved_prbs: 8
    compare_settings:
      value-iteration: &voice {prbs: [4, 6, 8, 12]}
      v-ucb1: *voice
      monte-carlo: *voice
      no-adaptation: *voice
    ues:
      - count: 16
        traffic: {kind: voip, rate_bps: 64_000, payload_bytes: 160}
        activity: {kind: exponential, mean_on_s: 90, mean_off_s: 60}
      - count: 3
        traffic: {kind: udp, rate_bps: 200_000, payload_bytes: 200}
