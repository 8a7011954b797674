_target_: data_gen.executors.Dask
address: null # a scheduler's, such as tcp://node1:8786; null starts `workers` on this machine
timeout: 30 # seconds to wait for it
