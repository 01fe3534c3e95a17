# One cell of an OCUDU or srsRAN gNB. Replace 127.0.0.1 with the near end of a tunnel to its remote
# control, and with the host of the core, which pings the UEs. Put in your UEs' addresses.
config:
  sites:
    lab:
      driver: ocudu
      mode: shadow
      tick_s: 0.1
      testbed:
        gnb: {url: "ws://127.0.0.1:8001", prbs: 106}
        ssh:
          host: 127.0.0.1
          key_file: /run/testbed/id_ed25519
          known_hosts: /run/testbed/known_hosts
  slices:
    video:
      site: lab
      snssai: {sst: 1, sd: "000001"}
      direction: downlink
      sla: {delay_ms: 150, statistic: p90}
      addresses: [127.45.1.2, 127.45.1.3]
      rntis: [0x4601, 0x4602]
    sensors:
      site: lab
      snssai: {sst: 2, sd: "00002A"}
      sla: {delay_ms: 50, target: 0.99}
      addresses: [127.45.2.2]

testbedSecret: slicewise-testbed
