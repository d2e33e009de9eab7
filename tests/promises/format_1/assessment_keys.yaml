kind: system
about: Every key of a safety assessment. The numbers are illustrative.
parameters:
  a_check: 400 flights
flight:
  phases: {takeoff: 6 min, cruise: 1.7 h, landing: 12 min}
  life: 2000 FC
  hours_per_day: 9 h
limits:
  residual_risk: {limit: 2e-5, marginal: 1.5}
  significant_latent: 2e-3
components:
  computer:
    deferred: 10 calendar days
    modes:
      silent: {failure_rate: 40 fpmh, about: It drops out., source: Illustrative.}
      wrong: {failure_rate: 8 fpmh, deferred: 0}
  monitor:
    failure_rate: 1e-5 per flight
    check: {every: a_check, covers: 99 %}
    modes:
      trips: {share: 70 %, check: evident}
      stuck: 28 %
      blind:
        share: 2 %
        check: [{every: 1 flight, covers: 90 %}, {every: 6 calendar months, covers: 9 %, missed: 0.1}]
  actuator: {weibull: {shape: 2, scale: 2e5 h}, age: 1000 h, renewed: true, replace_every: 3000 h}
  jam: {failure_rate: 1e-10}
  gauge:
    mtbf: 9000 h
    mttr: 2 h
    modes:
      reads_low:
        share: 1
        check: {every: 100 h, false_alarm: 0.01, duration: 1 h, false_repair_time: 1 h, hidden_share: 0.5}
      drifts: {share: 1, check: {every: 100 h, drift: {noise: 0.1, threshold: 0.9}}}
blocks:
  unwatched: {or: [monitor.stuck, monitor.blind]}
  wrong_command: {and: [computer.wrong, unwatched]}
  runaway: {or: [wrong_command, jam]}
  passive: {or: [computer.silent, actuator]}
conditions:
  runaway_surface: {when: runaway, severity: catastrophic, accepted: {jam: Jams have a rule of their own.}}
  near_the_ground: {when: {takeoff: passive, landing: runaway}, severity: minor, per: flight}
  announced: {when: passive, severity: minor, method: onset}
  nuisance: {when: monitor.trips, severity: none}
