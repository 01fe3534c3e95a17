version: 1
description: >-
  Four slices share a band with room to spare. After six minutes the robots start to send five times
  their usual load, which alone would almost fill the band. No slice has a reservation.
slot_s: 3
slots: 600
budget_prbs: 80
slices:
  robots:
    description: Factory robots, whose firmware update floods the uplink
    sla: {delay_ms: 50, statistic: mean, target: 0.98}
    ues:
      - count: 6
        traffic:
          kind: udp
          rate_bps: 750_000
          payload_bytes: 800
          rate_changes: [{at_s: 360, rate_bps: 3_750_000}]
        channel: {kind: mobile, speed_kmh: 10, max_distance_m: 400}
  cameras:
    description: Cameras upload bursty video
    sla: {delay_ms: 150, statistic: p95, target: 0.95}
    ues:
      - &camera
        count: 2
        traffic: {kind: video, rate_bps: 1_500_000, scene_spread: 0.2}
        channel: {kind: mobile, speed_kmh: 3, max_distance_m: 400, fading: epa}
      - <<: *camera
        count: 3
        activity: {kind: exponential, mean_on_s: 90, mean_off_s: 150}
  vehicles:
    description: Vehicles send a live feed
    sla: {delay_ms: 100, statistic: p90, target: 0.95}
    ues:
      - &vehicle
        count: 2
        traffic: {kind: rtp, rate_bps: 1_000_000, payload_bytes: 1000}
        channel: {kind: mobile, speed_kmh: 50, max_distance_m: 500}
      - <<: *vehicle
        count: 3
        activity: {kind: exponential, mean_on_s: 90, mean_off_s: 150}
  voice:
    description: Calls come and go
    sla: {delay_ms: 60, statistic: p90, target: 0.98}
    ues:
      - &call
        count: 3
        traffic: {kind: voip}
        channel: {kind: mobile, speed_kmh: 30, max_distance_m: 500}
      - <<: *call
        count: 8
        activity: {kind: exponential, mean_on_s: 60, mean_off_s: 60}
