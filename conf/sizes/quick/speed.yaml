batch: 2
repeats: 1
commands: 1
rss_subdivisions: 1
