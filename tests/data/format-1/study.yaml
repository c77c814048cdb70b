studies:
  - name: small
    networks: [{name: site, links: links.csv, positions: positions.csv, sink: hub}]
    traffic: traffic.csv
    intervals_s: [1]
    queue_sizes: [3]
    retries: 1
    models: [paper, refined]
    quantiles: [0.95]
    deadline_s: 0.2
    simulation: {duration_s: 200, runs: 2}
    capacity: {pdr: 0.9, packets: 1000}
    smallest_queue: {pdr: 0.9, packets: 1000}
    energy: true
