"""`slicewise simulate`: a scenario in closed loop, in one process."""

from slicewise.cli.rehearsal import rehearsal_command

command = rehearsal_command(
    "Play a scenario on the emulator, far faster than real time.", is_comparison=False
)
