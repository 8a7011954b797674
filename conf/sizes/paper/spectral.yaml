shapes: 1900
degrees: [2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 22, 26, 30, 35]
mesh_checks: 40
