version: 1
description: >-
  Two to ten moving UEs send UDP, and halfway through each doubles its rate. What was learned about
  a user count is then wrong.
slot_s: 3.5
slots: 1000
slices:
  udp:
    sla: {delay_ms: 50, statistic: mean, target: 0.95}
    ues:
      - &ue
        count: 2
        traffic:
          kind: udp
          rate_bps: 1_000_000
          rate_changes: [{at_s: 1750, rate_bps: 2_000_000}]
        channel: {kind: mobile, speed_kmh: 50, max_distance_m: 500}
      - <<: *ue
        count: 8
        activity: {kind: exponential, mean_on_s: 240, mean_off_s: 240}
    compare_settings:
      value-iteration: &paper
        prbs: [20, 40, 60, 90]
        user_bounds: [3, 6, 10]
        mcs_bounds: [11, 28]
        queue_bounds: [19, 39, 60, 63]
      v-ucb1: *paper
      monte-carlo: *paper
      no-adaptation: {prbs: [20, 40, 60, 90]}
