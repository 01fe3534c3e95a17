version: 1
description: >-
  Two to eight UEs drive fast through shadows and fading, so the MCS of one slot says little about
  the next.
slot_s: 3.5
slots: 1000
slices:
  vehicles:
    sla: {delay_ms: 50, statistic: mean, target: 0.95}
    ues:
      - &vehicle
        count: 2
        traffic: {kind: udp, rate_bps: 1_000_000, payload_bytes: 200}
        channel: {kind: mobile, speed_kmh: 120, max_distance_m: 500, fading: eva, shadowing_db: 4}
      - <<: *vehicle
        count: 6
        activity: {kind: exponential, mean_on_s: 240, mean_off_s: 240}
    compare_settings:
      value-iteration: &paper
        prbs: [20, 40, 60, 90]
        user_bounds: [3, 5, 8]
        mcs_bounds: [11, 28]
        queue_bounds: [19, 39, 60, 63]
      v-ucb1: *paper
      monte-carlo: *paper
      no-adaptation: {prbs: [20, 40, 60, 90]}
