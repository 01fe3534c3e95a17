# One cell of an OCUDU or srsRAN gNB on this host, shared by two slices. docs/tutorial.md walks through it.
# As it stands, it suits the emulator.

redis_url: redis://127.0.0.1:6390/0

sites:
  lab:
    driver: ocudu
    mode: shadow  # applies nothing; change to `control` when the demands look right
    slot_s: 2
    tick_s: 0.1  # needs a du_report_period of 100 ms or less
    plmn: "00101"
    scenario: examples/ocudu-scenario.yaml  # remove this for a real gNB
    testbed:
      gnb: {url: "ws://127.0.0.1:8001", prbs: 106, scs_khz: 15}  # 20 MHz; at 30 kHz that is 51 PRBs
      # The host that pings the UEs. Remove this if it is this one, as with a core beside the gNB.
      ssh: {host: 127.0.0.1, port: 2222, key_file: out/keys/id, known_hosts: out/keys/known_hosts}
      ping: {return_delay_ms: 15}  # doctor measures this

# Replace the addresses with your UEs', and the RNTIs with those that doctor lists.
slices:
  video:
    site: lab
    snssai: {sst: 1, sd: "000001"}
    direction: downlink
    sla: {delay_ms: 150, statistic: p90, target: 0.95}
    addresses: [127.45.1.2, 127.45.1.3]
    rntis: [0x4601, 0x4602]
    floor_prbs: 5  # a ratio also limits the uplink, which carries the acknowledgements
  sensors:
    site: lab
    snssai: {sst: 2, sd: "00002A"}
    sla: {delay_ms: 50, statistic: mean, target: 0.99}
    addresses: [127.45.2.2]
