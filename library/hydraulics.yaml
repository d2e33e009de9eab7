kind: system
name: Hydraulics with severity states
about: >-
  Each unit's removals are counted by the severity of what followed, and each severity is judged by
  its intensity. The numbers are illustrative.
parameters:
  pump_life: {value: 5000 h, about: Interval at which the engine pump is replaced, range: [1000 h, 20000 h]}
  pump_scale: {value: 120000 h, about: Characteristic life of the engine pump, range: [40000 h, 300000 h]}
  standby_use: {value: 15 min, about: Running time of the electric pump in a flight, range: [5 min, 2 h]}
flight: {duration: 2.5 h, life: 45000 h}
components:
  engine_pump:
    weibull: {shape: 2, scale: pump_scale}
    check: never
    replace_every: pump_life
    modes: {none: 118, minor: 57, major: 21, hazardous: 4}
  regulator:
    failure_rate: 3e-6
    check: {every: 5000 h}
    modes: {none: 140, minor: 44, major: 14, hazardous: 2}
  electric_pump:
    failure_rate: 4e-5
    runs_for: standby_use
    check: {every: 1000 h}
    modes: {none: 45, minor: 36, major: 16, hazardous: 3}
blocks:
  main_supply: {level: system, series: [engine_pump, regulator]}
  supply: {level: complex, parallel: [main_supply, electric_pump]}
conditions:
  main_minor: {when: main_supply.minor, severity: minor, method: intensity}
  main_major: {when: main_supply.major, severity: major, method: intensity}
  main_hazardous: {when: main_supply.hazardous, severity: hazardous, method: intensity}
  all_hazardous: {when: supply.hazardous, severity: hazardous, method: intensity}
