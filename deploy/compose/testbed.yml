# Laid over docker-compose.yml, this swaps the emulator for the testbed that LAB describes.

# Volumes of its own, so that nothing learned from the emulator reaches a radio.
name: slicewise-testbed

services:
  setup:
    volumes:
      - type: bind
        source: ${LAB:?Set LAB to the folder that holds slicewise.yaml}
        target: /lab
        read_only: true
        bind: {create_host_path: false}
  emulator: !reset null
  collector:
    depends_on: !override
      redis: {condition: service_healthy}
  nsm:
    depends_on: !override
      redis: {condition: service_healthy}
