version: 1
description: Thirty phones lie idle, and their apps wake now and then.
slot_s: 3.5
tick_s: 0.1
slots: 500
slices:
  background:
    sla: {delay_ms: 200, statistic: mean, target: 0.95}
    ues:
      - count: 30
        traffic: {kind: phone, app: background}
        channel: {kind: mobile, speed_kmh: 3, max_distance_m: 300}
    compare_settings:
      value-iteration: &paper {prbs: [4, 10, 20, 90]}
      v-ucb1: *paper
      monte-carlo: *paper
      no-adaptation: *paper
