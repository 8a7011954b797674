subdivisions: 2
epsilons: [0.05]
workers: 1
