# Processes on this machine.
_target_: shear_pl._workers.map_in_workers
_partial_: true
