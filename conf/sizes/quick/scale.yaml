label: { solver: { subdivisions: 1 } }
labelled: 128
streamed: [2048]
