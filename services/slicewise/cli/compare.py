"""`slicewise compare`: several estimators and the two references, on the same traffic."""

from slicewise.cli.rehearsal import rehearsal_command

command = rehearsal_command(
    "Compare estimators with the best constant allocation and a clairvoyant one.",
    is_comparison=True,
)
