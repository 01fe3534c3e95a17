version: 1
description: Five phones stream video, each fetching some seconds of it at a time.
slot_s: 3.5
tick_s: 0.1
slots: 500
slices:
  streaming:
    sla: {delay_ms: 300, statistic: mean, target: 0.95}
    direction: downlink
    ues:
      - count: 5
        traffic: {kind: phone, app: streaming}
        channel: {kind: mobile, speed_kmh: 3, max_distance_m: 300}
    compare_settings:
      value-iteration: &paper {prbs: [20, 40, 60, 90]}
      v-ucb1: *paper
      monte-carlo: *paper
      no-adaptation: *paper
