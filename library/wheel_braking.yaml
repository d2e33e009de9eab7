kind: system
name: Wheel braking
about: >-
  Normal brakes, an alternate system that waits unseen behind them, and antiskid for a slippery runway.
  It does not pass as it stands: the manual's page on airworthiness mends it. The numbers are illustrative.
parameters:
  alternate_check: {value: 2000 h, about: Interval of the test of the alternate brakes, range: [50 h, 6000 h]}
  selector_rate:
    value: 8e-7 /h
    about: Rate at which the selector valve sticks
    range: [1e-7 /h, 5e-6 /h]
    uncertainty: {lognormal: {error_factor: 3}}
  slippery: {value: 0.2 %, about: Share of landings on a slippery runway, range: [0.01 %, 2 %]}
flight:
  phases: {taxi: 20 min, takeoff: 2 min, airborne: 93 min, landing: 5 min}
  life: 60000 h
components:
  green_supply: {failure_rate: 3e-6, about: Hydraulic supply of the normal brakes}
  normal_valve:
    failure_rate: {taxi: 2e-6, takeoff: 2e-6, airborne: 1e-7, landing: 2e-5}
    about: Metering valve of the normal brakes
  selector: {failure_rate: selector_rate, check: {every: alternate_check}, about: Changes over to the alternate brakes}
  yellow_supply: {failure_rate: 3e-6, about: Hydraulic supply of the alternate brakes}
  accumulator: {failure_rate: 1e-5, check: {every: 600 h, missed: 5 %}, about: Holds pressure for a few applications}
  antiskid: {failure_rate: 2e-7, about: Antiskid control unit}
  slippery_runway: {failure_probability: slippery, external: true}
blocks:
  normal: {level: system, series: [green_supply, normal_valve], about: The normal brakes are lost}
  alternate_pressure: {parallel: [yellow_supply, accumulator], about: The alternate brakes have no pressure}
  alternate: {level: system, series: [selector, alternate_pressure], about: The alternate brakes are lost}
  brakes: {parallel: [normal, alternate], about: Neither system brakes the wheels}
  skid: {and: [antiskid, slippery_runway], about: The wheels lock on a slippery runway}
conditions:
  no_braking: {when: brakes, severity: catastrophic, about: Loss of all wheel braking}
  overrun: {when: skid, severity: catastrophic, about: Locked wheels on a slippery runway}
  normal_lost: {when: normal, severity: minor, about: The crew has to use the alternate brakes}
