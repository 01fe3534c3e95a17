version: 1
description: >-
  Five slices with different traffic share a band. Each has a busy spell of ten minutes in the hour,
  at a time of its own, over a base load and users who come and go at random.
slot_s: 3
slots: 1200
budget_prbs: 90
slices:
  cameras:
    description: Cameras upload bursty video
    sla: {delay_ms: 150, statistic: p95, target: 0.95}
    ues:
      - &camera
        traffic: {kind: video, rate_bps: 1_500_000, scene_spread: 0.2}
        channel: {kind: mobile, speed_kmh: 3, max_distance_m: 400, fading: epa}
      - <<: *camera
        activity: {kind: exponential, mean_on_s: 90, mean_off_s: 210}
      - <<: *camera
        count: 3
        activity: {kind: scheduled, intervals_s: [[120, 720]], repeat_every_s: 3600}
  robots:
    description: Factory robots stream sensor data
    sla: {delay_ms: 50, statistic: mean, target: 0.98}
    ues:
      - &robot
        count: 2
        traffic: {kind: udp, rate_bps: 800_000, payload_bytes: 400}
        channel: {kind: mobile, speed_kmh: 10, max_distance_m: 400}
      - <<: *robot
        activity: {kind: exponential, mean_on_s: 90, mean_off_s: 210}
      - <<: *robot
        count: 7
        activity: {kind: scheduled, intervals_s: [[840, 1440]], repeat_every_s: 3600}
  web:
    description: Handhelds upload forms and photos
    sla: {delay_ms: 300, statistic: mean, target: 0.9}
    ues:
      - &handheld
        count: 2
        traffic: {kind: http, mean_object_bytes: 50_000, mean_interval_s: 2}
        channel: {kind: mobile, speed_kmh: 3, max_distance_m: 400, fading: epa}
      - <<: *handheld
        activity: {kind: exponential, mean_on_s: 90, mean_off_s: 210}
      - <<: *handheld
        count: 8
        activity: {kind: scheduled, intervals_s: [[1560, 2160]], repeat_every_s: 3600}
  vehicles:
    description: Vehicles send a live feed
    sla: {delay_ms: 100, statistic: p90, target: 0.95}
    ues:
      - &vehicle
        traffic: {kind: rtp, rate_bps: 1_000_000, payload_bytes: 1000}
        channel: {kind: mobile, speed_kmh: 50, max_distance_m: 500}
      - <<: *vehicle
        activity: {kind: exponential, mean_on_s: 90, mean_off_s: 210}
      - <<: *vehicle
        count: 5
        activity: {kind: scheduled, intervals_s: [[2280, 2880]], repeat_every_s: 3600}
  voice:
    description: Calls come and go
    sla: {delay_ms: 60, statistic: p90, target: 0.98}
    ues:
      - &call
        count: 3
        traffic: {kind: voip}
        channel: {kind: mobile, speed_kmh: 30, max_distance_m: 500}
      - <<: *call
        count: 4
        activity: {kind: exponential, mean_on_s: 90, mean_off_s: 210}
      - <<: *call
        count: 12
        activity: {kind: scheduled, intervals_s: [[3000, 3600]], repeat_every_s: 3600}
