kind: system
name: Fly-by-wire elevator
about: >-
  A safety assessment from the FMEA to the maintenance tasks. Two computers and a backup module command two surfaces,
  each with an active and a standby actuator. The design and the numbers are illustrative.
parameters:
  # Scheduled tasks
  changeover_test: {value: 2 calendar days, about: Each standby actuator moves its surface alone}
  isolation_test: {value: 250 flights, about: Each mode valve is shown to isolate its actuator}
  monitor_test: {value: 1500 h, about: Wrong commands are injected into each monitor lane}
  backup_test: {value: 400 h, about: The surfaces are moved through the backup module}
  damper_test: {value: 24 calendar months, about: The damping of each unpowered actuator is measured}
  # Minimum equipment list
  computer_relief: {value: 3 calendar days, about: Dispatch with one computer out}
  air_data_relief: {value: 10 calendar days, about: Dispatch with one air data unit out}
flight:
  phases: {taxi: 13 min, takeoff: 2 min, airborne: 160 min, landing: 5 min}
  life: 60000 h
  hours_per_day: 9 h

# The FMEA of the computers and the actuators. A unit is in one mode at a time, so parts that must be able to fail
# together, such as the two lanes of a computer, are units of their own. The power-up test sees most of a monitor
# lane, the scheduled test nearly all the rest, and nothing the last 0.1 %.
parts: fly_by_wire_elevator.csv

components:
  backup_module:
    about: Analogue path from the sticks to the actuators
    failure_rate: 5 fpmh
    check: [{every: 1 flight, covers: 70 %}, {every: backup_test, covers: 30 %}]
  backup_battery:
    about: Powers the backup module. The one fitted at the start comes from the pool of spares
    weibull: {shape: 3, scale: 30000 h}
    age: 2000 h
    replace_every: 2 calendar years
    renewed: true
  captain_stick: {failure_rate: 2 fpmh, about: Side stick with its transducers}
  officer_stick: {like: captain_stick}

  # Supplied by other systems, whose own assessments give these rates
  green: {failure_rate: 20 fpmh, about: Hydraulic supply of the left active actuator}
  yellow: {failure_rate: 20 fpmh, about: Hydraulic supply of the right active actuator}
  blue: {failure_rate: 25 fpmh, about: Hydraulic supply of both standby actuators}
  dc_bus_1: {failure_rate: 1 fpmh, about: Feeds computer 1}
  dc_bus_2: {failure_rate: 1 fpmh, about: Feeds computer 2}
  air_data_1: {failure_rate: 40 fpmh, deferred: air_data_relief, about: Air data unit with its probes}
  air_data_2: {like: air_data_1}
  air_data_3: {like: air_data_1}
  fault_recorder: {failure_rate: 30 fpmh, about: Stores fault messages for maintenance}

  severe_gust: {failure_probability: 1e-3, external: true, about: Severe turbulence is met in the flight}

common_causes:
  blocked_probes: {members: [air_data_1, air_data_2, air_data_3], beta: 2 %}

blocks:
  # Command. Either computer, or the backup module, can drive all four actuators.
  computer_1: {or: [command_1, monitor_1.trips, dc_bus_1]}
  computer_2: {or: [command_2, monitor_2.trips, dc_bus_2]}
  computers: {and: [computer_1, computer_2]}
  backup: {or: [backup_module, backup_battery]}
  command_paths: {and: [computers, backup]}
  sticks: {and: [captain_stick, officer_stick]}
  air_data: {at_least_failed: {k: 2, of: [air_data_1, air_data_2, air_data_3]}}
  normal_law: {or: [air_data, computers]}

  # Actuation. An actuator that cannot drive falls back to damping.
  left_active:
    or: [left_active_ram.no_force, left_active_servo, left_active_valve.stuck_damped, left_active_sensor, green]
  left_standby:
    or: [left_standby_ram.no_force, left_standby_servo, left_standby_valve.stuck_damped, left_standby_sensor, blue]
  right_active:
    or: [right_active_ram.no_force, right_active_servo, right_active_valve.stuck_damped, right_active_sensor, yellow]
  right_standby:
    or: [right_standby_ram.no_force, right_standby_servo, right_standby_valve.stuck_damped, right_standby_sensor, blue]
  left_unpowered: {and: [left_active, left_standby]}
  right_unpowered: {and: [right_active, right_standby]}
  left_jam: {or: [left_active_ram.jam, left_standby_ram.jam]}
  right_jam: {or: [right_active_ram.jam, right_standby_ram.jam]}
  left_surface: {or: [left_unpowered, left_jam]}
  right_surface: {or: [right_unpowered, right_jam]}
  either_surface: {or: [left_surface, right_surface]}
  both_surfaces: {and: [left_surface, right_surface]}
  pitch_control: {or: [sticks, command_paths, both_surfaces]}

  # Runaway. No credit is taken for the other actuator holding the surface, or for a computer being on standby.
  runaway_1: {and: [command_1.erroneous, monitor_1.blind]}
  runaway_2: {and: [command_2.erroneous, monitor_2.blind]}
  runaway_left_active: {and: [left_active_servo.hardover, left_active_valve.stuck_engaged]}
  runaway_left_standby: {and: [left_standby_servo.hardover, left_standby_valve.stuck_engaged]}
  runaway_right_active: {and: [right_active_servo.hardover, right_active_valve.stuck_engaged]}
  runaway_right_standby: {and: [right_standby_servo.hardover, right_standby_valve.stuck_engaged]}
  any_runaway:
    or: [runaway_1, runaway_2, runaway_left_active, runaway_left_standby, runaway_right_active, runaway_right_standby]

  # Flutter. One damper is enough for an unpowered surface.
  left_free: {and: [left_unpowered, left_active_ram.no_damping, left_standby_ram.no_damping]}
  right_free: {and: [right_unpowered, right_active_ram.no_damping, right_standby_ram.no_damping]}
  free_surface: {or: [left_free, right_free]}

  any_jam: {or: [left_jam, right_jam]}
  jam_in_gust: {and: [any_jam, severe_gust]}

conditions:
  no_pitch_control: {when: pitch_control, severity: catastrophic, about: Neither surface follows the crew}
  runaway: {when: any_runaway, severity: catastrophic, about: A surface runs to its stop and stays there}
  flutter: {when: free_surface, severity: catastrophic, about: A surface is neither driven nor damped}
  overload:
    about: A jammed surface overloads the tailplane in severe turbulence
    when: jam_in_gust
    severity: catastrophic
    accepted:
      left_active_ram.jam: &jam Jams are assessed under 25.671(c)(3).
      left_standby_ram.jam: *jam
      right_active_ram.jam: *jam
      right_standby_ram.jam: *jam
  slow_rotation:
    about: Only one surface moves at rotation
    when: {takeoff: either_surface}
    severity: hazardous
  one_surface: {when: either_surface, severity: major, about: The flight goes on with one surface}
  direct_law:
    about: The envelope protections are lost. The crew is told, and the aircraft is not dispatched so
    when: normal_law
    severity: major
    method: onset
  no_fault_record: {when: fault_recorder, severity: none, about: Faults must be traced by hand}
