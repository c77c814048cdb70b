# A schedule written by hand, on measured links, at three rates and checked by simulation.
studies:
  - name: lossy
    networks:
      - {name: greenhouse, links: lossy/links.csv}
    schedules:
      - {name: by-hand, cells: lossy/cells.csv}
    queue_sizes: [8]
    intervals_s: [2, 1, 0.7]
    retries: 2
    models: [auto]
    deadline_s: 1
    simulation: {duration_s: 3600, runs: 5, seed: 1}
    smallest_queue: {pdr: 0.9}
