shapes: 4
degrees: [3]
subdivisions: 3
mesh_checks: 1
kernel_degrees: [2, 6]
workers: 1
