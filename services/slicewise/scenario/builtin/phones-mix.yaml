version: 1
description: Phones make calls, upload video in chunks and lie idle, all in one slice.
slot_s: 3.5
tick_s: 0.1
slots: 500
slices:
  mix:
    sla: {delay_ms: 200, statistic: mean, target: 0.95}
    ues:
      - count: 5
        traffic: {kind: phone, app: call}
        channel: {kind: mobile, speed_kmh: 3, max_distance_m: 300}
      - count: 3
        traffic: {kind: phone, app: streaming}
        channel: {kind: mobile, speed_kmh: 3, max_distance_m: 300}
      - count: 8
        traffic: {kind: phone, app: background}
        channel: {kind: mobile, speed_kmh: 3, max_distance_m: 300}
    compare_settings:
      value-iteration: &paper {prbs: [20, 40, 60, 90]}
      v-ucb1: *paper
      monte-carlo: *paper
      no-adaptation: *paper
