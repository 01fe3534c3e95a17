version: 1
description: >-
  Test scenario 3 of arXiv:2311.17347. Two, four and six moving UEs in turn send 1 Mbit/s of RTP
  each, under a bound on the tail of the delay.
slot_s: 15
slots: 720
slices:
  rtp:
    sla: {delay_ms: 100, statistic: p90, target: 0.95}
    ues:
      - &pair
        count: 2
        traffic: {kind: rtp, rate_bps: 1_000_000, payload_bytes: 200}
        channel: {kind: mobile, speed_kmh: 53, max_distance_m: 500}
      - <<: *pair
        activity: {kind: scheduled, intervals_s: [[120, 900]], repeat_every_s: 900}
      - <<: *pair
        activity: {kind: scheduled, intervals_s: [[420, 900]], repeat_every_s: 900}
    compare_settings:
      value-iteration: &paper
        prbs: [20, 40, 60, 90]
        user_bounds: [2, 4, 6]
        mcs_bounds: [11, 28]
        queue_bounds: [19, 39, 60, 63]
        warmup_slots: 20
        plan_every: 1
        epsilon: 0.01
      v-ucb1: *paper
      monte-carlo: {<<: *paper, plan_every: 20}
      no-adaptation: {prbs: [20, 40, 60, 90]}
