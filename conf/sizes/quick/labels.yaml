finer_shapes: 2
rss_shapes: 1
rss_subdivisions: 2
workers: 1
