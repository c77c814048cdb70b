# What does a collision-free schedule gain over 6TiSCH minimal and Orchestra, as Contiki-NG runs them?
studies:
  - name: baselines
    networks:
      - {generate: concentric, nodes: 19}
    schedules:
      - minimal
      - orchestra
      - {algorithm: orchestra, sender_based: true}
      - interleaved
    stack: contiki-ng  # a queue of 7, 7 retries and 4 hopping channels
    intervals_s: [12, 8, 4, 2, 1, 0.5]
    models: [auto]  # simulates the schedules whose cells contend
    energy: true
