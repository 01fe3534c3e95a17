version: 1
description: >-
  Test scenario 1 of arXiv:2311.17347. Ten UEs send 1 Mbit/s of UDP each. Their queues grow at
  24 PRBs and hold at 25.
slot_s: 3.5
slots: 500
slices:
  udp:
    sla: {delay_ms: 50, statistic: mean, target: 0.95}
    ues:
      - count: 10
        traffic: {kind: udp, rate_bps: 1_000_000, payload_bytes: 200}
        # The paper gives no MCS. This is the one at which 24 PRBs fall just short.
        channel: {kind: fixed, mcs: 23}
    compare_settings:
      value-iteration: &paper
        prbs: [24, 25, 90]
        user_bounds: [10]
        mcs_bounds: [11, 28]
        # The paper's third bound is 60. The emulated queue rests near index 42 at 25 PRBs, and
        # reaches 59 or 60 at 24, so that bound would put both in one class.
        queue_bounds: [19, 39, 55, 63]
        warmup_slots: 20
        plan_every: 20
        epsilon: 0.1
      v-ucb1: *paper
      monte-carlo: *paper
      no-adaptation: {prbs: [24, 25, 90]}
