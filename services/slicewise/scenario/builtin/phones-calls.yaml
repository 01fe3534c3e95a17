version: 1
description: Twelve phones make video calls.
slot_s: 3.5
tick_s: 0.1
slots: 500
slices:
  calls:
    sla: {delay_ms: 50, statistic: mean, target: 0.95}
    ues:
      - count: 12
        traffic: {kind: phone, app: call}
        channel: {kind: mobile, speed_kmh: 3, max_distance_m: 300}
    compare_settings:
      value-iteration: &paper {prbs: [20, 40, 60, 90]}
      v-ucb1: *paper
      monte-carlo: *paper
      no-adaptation: *paper
