seeds: [0, 1, 2]
overrides: [data.limit=null, data.batch_size=1024, trainer.max_epochs=100]
workers: 1
