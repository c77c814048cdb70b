# One network and one load under TSCH, and under DSME with and without CAP reduction.
studies:
  - name: tsch-dsme
    networks:
      - {generate: concentric, nodes: 19}
    schedules:
      - {name: tsch}
      - {name: dsme, dsme: {superframe_order: 3}}
      - {name: dsme-cap-reduction, dsme: {superframe_order: 3, cap_reduction: true}}
    queue_sizes: [16]
    models: [auto]
    intervals_s: [5, 2, 1, 0.7, 0.5, 0.4, 0.3, 0.25, 0.2, 0.15, 0.1]
