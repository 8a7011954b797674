label: { solver: { subdivisions: 1 } }
labelled: 128
repeats: 1
streamed: [2048]
