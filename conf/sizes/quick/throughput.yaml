shapes: 1
batch: 64
repeats: 1
files: [20]
scan_subdivisions: 4
