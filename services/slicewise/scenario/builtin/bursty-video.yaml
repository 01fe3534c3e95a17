version: 1
description: >-
  Two to eight cameras upload video. Keyframes arrive in bursts, and the bit rate jumps from scene
  to scene.
slot_s: 3.5
slots: 1000
slices:
  video:
    sla: {delay_ms: 100, statistic: p95, target: 0.95}
    ues:
      - &camera
        count: 2
        traffic: {kind: video, rate_bps: 1_500_000, keyframe_ratio: 6, scene_spread: 0.3}
        channel: {kind: mobile, speed_kmh: 5, max_distance_m: 400, fading: epa}
      - <<: *camera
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
