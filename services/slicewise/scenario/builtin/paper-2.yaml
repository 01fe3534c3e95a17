version: 1
description: >-
  Test scenario 2 of arXiv:2311.17347. From one to twelve moving UEs send 1 Mbit/s of UDP each, in
  a pattern that repeats every 100 minutes.
slot_s: 3.5
slots: 3500
slices:
  udp:
    sla: {delay_ms: 50, statistic: mean, target: 0.95}
    ues:
      - &ue
        count: 1
        traffic: {kind: udp, rate_bps: 1_000_000, payload_bytes: 200}
        channel: {kind: mobile, speed_kmh: 51, max_distance_m: 500}
      - <<: *ue
        activity: {kind: scheduled, intervals_s: [[600, 6000]], repeat_every_s: 6000}
      - <<: *ue
        count: 3
        activity: {kind: scheduled, intervals_s: [[1200, 4200], [4800, 6000]], repeat_every_s: 6000}
      - <<: *ue
        count: 2
        activity: {kind: scheduled, intervals_s: [[1800, 4200], [4800, 6000]], repeat_every_s: 6000}
      - <<: *ue
        activity: {kind: scheduled, intervals_s: [[2400, 4200], [5400, 6000]], repeat_every_s: 6000}
      - <<: *ue
        count: 3
        activity: {kind: scheduled, intervals_s: [[3000, 4200], [5400, 6000]], repeat_every_s: 6000}
      - <<: *ue
        activity: {kind: scheduled, intervals_s: [[3600, 4200], [5400, 6000]], repeat_every_s: 6000}
    compare_settings:
      value-iteration: &paper
        prbs: [20, 40, 60, 90]
        user_bounds: [1, 7, 12]
        mcs_bounds: [11, 28]
        queue_bounds: [19, 39, 60, 63]
        warmup_slots: 100
        plan_every: 20
        epsilon: 0.01
      v-ucb1: *paper
      monte-carlo: *paper
      no-adaptation: {prbs: [20, 40, 60, 90]}
