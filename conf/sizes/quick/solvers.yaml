tolerance: 0.03
rss_subdivisions: 2
aspect_ratios: [2]
rough_seeds: [2]
most_clusters: 1
