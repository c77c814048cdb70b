# The paper: F. Kauer and V. Turau, "An Analytical Model for Wireless Mesh Networks with Collision-Free TDMA
# and Finite Queues". docs/background/paper.md explains the key `paper`, and config/README.md all others.
#
#   snakemake --cores 8              Fig. 2 to 14
#   snakemake --cores 8 accuracy     both models against the simulator
#   snakemake --cores 8 schedulers   all four schedulers, by simulation

figures:
  formats: [pdf, png]
  dpi: 200

paper:
  example_schedule: data/example-schedule.csv  # Fig. 2
  md1k_chain:  # Fig. 4
    queue_size: 3
    tx: [1]
    poisson_rate: 0.8
  slotframe_chain:  # Fig. 5
    queue_size: 2
    tx: [0, 1, 0, 0, 1]
    poisson_rate: 0.1
    bernoulli: [0.5, 0, 0.3, 0, 0]
  single_node:  # Fig. 6 and 7. The slots' positions and the split of the traffic are assumptions.
    queue_size: 5
    tx: [0, 0, 0, 1, 0]
    poisson_rate: 0.1
    bernoulli: [0, 0.5, 0, 0, 0]
  single_node_simulation:
    runs: 10
    packets: 10000
    seed: 1
  queue_levels:  # Fig. 8
    queue_size: 10
    tx: [1, 0, 0, 0, 0]
    loads: [0.5, 1, 1.5, 2.5]
  orchestra:  # Fig. 9 and 10
    study: orchestra
    tsch_sim: data/tsch-sim.csv
    tsch_sim_delay_offset_s: 0.01
    contiki_ng: data/contiki-ng.csv
  colouring:  # Fig. 11. Slot 0 is shared, so slot 1 is the first with cells.
    study: throughput
    schedule: traffic-aware-multi
    slot: 1
  five_colours:  # Fig. 12
    study: five-colours
    schedule: traffic-aware-multi
    slot: 1
  throughput_study: throughput  # Fig. 13
  reducible_chain:  # Fig. 14
    queue_size: 1
    tx: [0, 1, 0]
    bernoulli: [0.5, 0, 0]

  accuracy_studies: [accuracy-lossless, accuracy-one-attempt, accuracy-retries]
  schedulers:
    delay_study: schedulers-delay
    capacity_study: schedulers-capacity
    baseline: traffic-aware-multi

studies:
  # The runs in data/tsch-sim.csv and data/contiki-ng.csv had this network, schedule and queue size.
  - name: orchestra
    networks: [{generate: concentric, nodes: 19}]
    schedules: [orchestra-sbd]
    queue_sizes: [16]
    intervals_s: [0.3, 0.35, 0.4, 0.45, 0.5, 0.53, 0.56, 0.58, 0.6, 0.62, 0.64, 0.67, 0.7, 0.75, 0.8, 0.9, 1,
                  1.2, 1.5, 2]
    models: [paper]
    simulation: {duration_s: 3600, warmup_s: 900, runs: 5, seed: 1}
    report: false

  - name: five-colours
    networks: [{positions: data/five-colours.csv, range_m: 20, sink: 0}]
    schedules: [traffic-aware-multi]
    queue_sizes: [16]
    intervals_s: [1]
    report: false

  - name: throughput
    networks: &rings
      - {generate: concentric, nodes: 19}
      - {generate: concentric, nodes: 37}
    schedules: [orchestra-sbd, traffic-aware-single, traffic-aware-multi]
    queue_sizes: [6, 16]
    intervals_s: [0.05, 0.062, 0.075, 0.091, 0.1, 0.11, 0.12, 0.13, 0.15, 0.16, 0.17, 0.18, 0.19, 0.2, 0.22,
                  0.24, 0.27, 0.29, 0.31, 0.33, 0.35, 0.37, 0.39, 0.43, 0.47, 0.51, 0.56, 0.6, 0.64, 0.68, 0.75,
                  0.8, 0.85, 0.91, 1, 1.1, 1.2, 1.3, 1.5, 1.6, 1.8, 2, 2.2, 2.4, 2.7, 3, 3.3, 3.9, 4.4, 5]
    models: [paper]
    report: false

  - &accuracy
    name: accuracy-lossless
    networks: *rings
    schedules: &schedulers [orchestra-sbd, traffic-aware-single, traffic-aware-multi, interleaved]
    queue_sizes: [6, 16]
    utilisations: [0.2, 0.6, 0.9, 1.2, 2]
    models: [paper, refined]
    quantiles: [0.95]
    simulation: {duration_s: 20000, runs: 5, seed: 1}
    report: false

  - &lossy
    <<: *accuracy
    name: accuracy-one-attempt
    queue_sizes: [8]
    utilisations: [0.4, 0.8]
    per: 0.2
    retries: 0

  - <<: *lossy
    name: accuracy-retries
    retries: 3

  - name: schedulers-delay
    networks: &compared
      - {generate: concentric, nodes: 19}
      - {generate: concentric, nodes: 37}
      - {generate: concentric, nodes: 62}
      - {generate: concentric, nodes: 93}
      - {generate: random, nodes: 20, seed: 1, replicas: 2}
      - {generate: random, nodes: 60, seed: 1, replicas: 2}
    schedules: *schedulers
    queue_sizes: [16]
    utilisations: [0.6]
    simulation: {duration_s: 7200, runs: 5, seed: 1}
    report: false

  - name: schedulers-capacity
    networks: *compared
    schedules: *schedulers
    queue_sizes: [6]
    capacity: {pdr: 0.99, confirm: true, packets: 20000, seed: 1}
    report: false
