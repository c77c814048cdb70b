# A process plant from its site plan: which sensors lose packets, and how often may they report?
studies:
  - name: plant
    networks:
      - name: site
        positions: plant/positions.csv
        path_loss: true
        sink: gateway
    traffic: plant/traffic.csv  # the sensors that it does not list report every 2 s
    intervals_s: [2]
    queue_sizes: [4]
    models: [auto]  # simulates wherever a Markov model is in doubt
    quantiles: [0.95]
    capacity: {pdr: 0.99}
    energy: true
