version: 1
description: >-
  Five slices with different traffic share a band. Each in turn has a busy spell of three minutes,
  with five to eight times its usual users. Other users come and go at random.
slot_s: 3
slots: 720
budget_prbs: 80
slices:
  cameras:
    description: Cameras upload bursty video
    sla: {delay_ms: 150, statistic: p95, target: 0.95}
    ues:
      - &camera
        traffic: {kind: video, rate_bps: 1_500_000, scene_spread: 0.2}
        channel: {kind: mobile, speed_kmh: 3, max_distance_m: 400, fading: epa}
      - <<: *camera
        activity: {kind: exponential, mean_on_s: 45, mean_off_s: 105}
      - <<: *camera
        count: 6
        activity: {kind: scheduled, intervals_s: [[36, 216]], repeat_every_s: 1080}
  robots:
    description: Factory robots stream sensor data
    sla: {delay_ms: 50, statistic: mean, target: 0.98}
    ues:
      - &robot
        traffic: {kind: udp, rate_bps: 1_000_000, payload_bytes: 400}
        channel: {kind: mobile, speed_kmh: 10, max_distance_m: 400}
      - <<: *robot
        activity: {kind: exponential, mean_on_s: 45, mean_off_s: 105}
      - <<: *robot
        count: 9
        activity: {kind: scheduled, intervals_s: [[252, 432]], repeat_every_s: 1080}
  web:
    description: Handhelds upload forms and photos
    sla: {delay_ms: 400, statistic: mean, target: 0.9}
    ues:
      - &handheld
        traffic: {kind: http, mean_object_bytes: 50_000, mean_interval_s: 0.5}
        channel: {kind: mobile, speed_kmh: 3, max_distance_m: 400, fading: epa}
      - <<: *handheld
        activity: {kind: exponential, mean_on_s: 45, mean_off_s: 105}
      - <<: *handheld
        count: 9
        activity: {kind: scheduled, intervals_s: [[468, 648]], repeat_every_s: 1080}
  vehicles:
    description: Vehicles send a live feed
    sla: {delay_ms: 100, statistic: p90, target: 0.95}
    ues:
      - &vehicle
        traffic: {kind: rtp, rate_bps: 1_000_000, payload_bytes: 1000}
        channel: {kind: mobile, speed_kmh: 50, max_distance_m: 500}
      - <<: *vehicle
        activity: {kind: exponential, mean_on_s: 45, mean_off_s: 105}
      - <<: *vehicle
        count: 7
        activity: {kind: scheduled, intervals_s: [[684, 864]], repeat_every_s: 1080}
  voice:
    description: Calls come and go
    sla: {delay_ms: 60, statistic: p90, target: 0.98}
    ues:
      - &call
        count: 2
        traffic: {kind: voip}
        channel: {kind: mobile, speed_kmh: 30, max_distance_m: 500}
      - <<: *call
        count: 3
        activity: {kind: exponential, mean_on_s: 45, mean_off_s: 105}
      - <<: *call
        count: 15
        activity: {kind: scheduled, intervals_s: [[900, 1080]], repeat_every_s: 1080}
