arms: [baseline, even_only]
seeds: [0]
overrides: [threads=1, data.limit=128, data.batch_size=32, trainer.max_epochs=1]
