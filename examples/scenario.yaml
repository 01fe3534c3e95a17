# Two slices that share 60 PRBs for twenty minutes. The emulator and a Simbox can both play it:
#
#   slicewise compare examples/scenario.yaml --report report.html
#   slicewise scenario examples/scenario.yaml --out simbox
#
# docs/emulator.md describes every key.
version: 1
description: Cameras on moving vehicles share the uplink with voice calls and a few sensors.
slot_s: 2
tick_s: 0.1
slots: 600
budget_prbs: 60

slices:
  cameras:
    sla: {delay_ms: 100, statistic: p90, target: 0.95}
    # The paper's estimators learn slowly unless they have few sizes to choose from.
    compare_settings:
      value-iteration: &cameras {prbs: [10, 20, 30, 45]}
      v-ucb1: *cameras
      monte-carlo: *cameras
      no-adaptation: *cameras
    ues:
      # Two stream all the time, and step up their quality halfway.
      - count: 2
        traffic:
          kind: rtp
          rate_bps: 1_000_000
          payload_bytes: 1000
          rate_changes: [{at_s: 600, rate_bps: 2_000_000}]
        channel: {kind: mobile, speed_kmh: 30, max_distance_m: 400}
      # Four more join for two minutes in every five.
      - count: 4
        traffic: {kind: rtp, rate_bps: 1_500_000, payload_bytes: 1000}
        activity: {kind: scheduled, intervals_s: [[120, 240]], repeat_every_s: 300}
        channel: {kind: mobile, speed_kmh: 30, max_distance_m: 400}

  voice:
    sla: {delay_ms: 40, statistic: mean, target: 0.98}
    reserved_prbs: 8
    compare_settings:
      value-iteration: &voice {prbs: [4, 6, 8, 12]}
      v-ucb1: *voice
      monte-carlo: *voice
      no-adaptation: *voice
    ues:
      # Calls begin and end at random.
      - count: 16
        traffic: {kind: voip, rate_bps: 64_000, payload_bytes: 160}
        activity: {kind: exponential, mean_on_s: 90, mean_off_s: 60}
      - count: 3
        traffic: {kind: udp, rate_bps: 200_000, payload_bytes: 200}
