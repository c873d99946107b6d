# What a study assumes where it is silent. `settings` has the form of a study file.
# `sources` says where each figure comes from, and is quoted in every result that leans on it.
settings:
  q_limits: true
  criterion: {angle_limit_deg: 360, horizon_s: 5}
  outage_h: 1

  adequacy:
    network: dc
    variation: 0.01
    least_samples: 10000
    most_samples: 200000
    table_samples: 2000
    seed: 1

  load:
    levels:
      - {scale: 0.70, probability: 0.75481}
      - {scale: 0.75, probability: 0.07749}
      - {scale: 0.80, probability: 0.08368}
      - {scale: 0.85, probability: 0.05598}
      - {scale: 0.90, probability: 0.02209}
      - {scale: 0.95, probability: 0.00538}
      - {scale: 1.00, probability: 0.00057}
    history:
      gap_steps: 1.5
      plausible_scales: [0.05, 2]
      step: 0.05
      together_within: 0.03
      pattern_step: 0.1
      most_patterns: 20
    plausible_vm_pu: [0.85, 1.15]
    composition: {impedance: 1}

  # Assumptions, for a MATPOWER case.
  typical_machine: {h_s: 4, damping_pu: 2, x_pu: 0.3, power_factor: 0.85}

  faults:
    shares: {lg: 0.9140, ll: 0.0307, llg: 0.0447, 3ph: 0.0106}
    min_kv: 0
    bus: {per_year: 0.01}
    transformer: {per_year: 0.02}
    line:
      by_kv:
        - {from_kv: 0, per_year: 0.22, per_100_km: 0.32}
        - {from_kv: 200, per_year: 0.29, per_100_km: 0.21}
    line_reactance:
      - {from_kv: 0, ohm_per_km: 0.45}
      - {from_kv: 200, ohm_per_km: 0.47}
      - {from_kv: 300, ohm_per_km: 0.35}

  protection:
    relay:
      - {from: normal, to: no_action, per_year: 0.035}
      - {from: no_action, to: normal, per_year: 4}
    bus_relay:
      - {from: normal, to: no_action, per_year: 0.111}
      - {from: no_action, to: normal, per_year: 4}
    breaker:
      - {from: normal, to: stuck, per_year: 0.01}
      - {from: stuck, to: normal, per_year: 2}
    parallel_relay: {normal: 0.99132, false_trip: 0.00868}
    reclosing: {succeeds: 0.7707, fails: 0.2293}

  clearing:
    - {main_s: 0.12, breaker_failure_s: 0.35, backup_s: 0.5, open_conductor_s: 2, dead_s: 0.8,
       single_phase: true}
  event_trees:
    bus:
      bus_relay:
        normal:
          breaker:
            normal: {clear_s: main_s, opens: zone}
            stuck: {clear_s: breaker_failure_s, opens: stuck}
        no_action: {clear_s: backup_s, opens: backup}
    line: &branch
      relay:
        normal:
          breaker:
            normal: {clear_s: main_s, opens: faulted}
            stuck: {clear_s: breaker_failure_s, opens: stuck}
        no_action: {clear_s: backup_s, opens: faulted}
    transformer: *branch

  security:
    criterion: {angle_limit_deg: 300, horizon_s: 10, low_vm_pu: 0.75, low_for_s: 1}
    arrangement: breaker-and-a-half
    line_shares: {line: 0.97316, open_conductor: 0.00876, cross_circuit: 0.00904, simultaneous: 0.00904}
    conductor_shares: {1: 0.8, 2: 0.1, 3: 0.1}
    generator_per_year: 0.02
    repair_h: {line: 10, transformer: 768, bus: 10, generator: 50}
    event_trees:
      line:
        breaker:
          normal:
            parallel_relay:
              normal:
                reclosing:
                  succeeds: {mode: transient, clear: main, opens: zone, reclosing: succeeds}
                  fails: {mode: permanent, clear: main, opens: zone, reclosing: fails}
              false_trip: {mode: false-trip, clear: main, opens: parallel}
          stuck: &stuck {mode: stuck-breaker, clear: breaker_failure, opens: stuck}
      open_conductor: {mode: open-conductor, clear: open_conductor, opens: zone}
      cross_circuit: {mode: cross-circuit, clear: main, opens: zone}
      simultaneous: {mode: simultaneous, clear: main, opens: zone}
      bus:
        bus_relay:
          normal:
            breaker: {normal: {mode: bus, clear: main, opens: zone}, stuck: *stuck}
          no_action: {mode: bus-protection, clear: backup, opens: backup}
      transformer:
        breaker: {normal: {mode: transformer, clear: main, opens: zone}, stuck: *stuck}
      generator:
        breaker: {normal: {mode: generator, clear: main, opens: zone}, stuck: *stuck}
    under_frequency:
      - {below_pu: 0.988, after_s: 0.2, share: 0.1}
      - {below_pu: 0.982, after_s: 0.2, share: 0.1}
      - {below_pu: 0.975, after_s: 0.2, share: 0.1}
    under_voltage:
      - {below_pu: 0.8, after_s: 1.5, share: 0.1}
      - {below_pu: 0.8, after_s: 3, share: 0.1}
    machine_trips: {below_pu: 0.95, above_pu: 1.05, after_s: 1}
    typical_governor: {droop: 0.05, valve_s: 0.3, reheat_s: 7, prompt_share: 0.3}
    typical_damping_pu: 2

  static:
    window_h: 1
    limits: {low_vm_pu: 0.95, near_vm_pu: 1, near_loading: 0.9}
    pickup: swing
    collapse_vm_pu: 0.8
    from_load: 1
    most_load: 2
    load_step: 0.05
    variation: 0.04

  cascade:
    hidden_failure: [1.0e-2, 8.0e-7, 1.0e-12]
    blackout_share: 0.15
    trip_loading: 1.25
    sag_share: 0.75
    fault_type: 3ph
    enumerate_above: 1.0e-3
    variation: 0.1
    least_samples: 2000
    most_samples: 30000

  outages:
    machine: {unavailability: 0.04, repair_h: 50}
    line: {repair_h: 10}
    transformer: {repair_h: 768}

  search:
    stop_share: 0.01
    cut_probability: 1.0e-6
    spot_check_share: 0.005
    spot_checks_at_least: 8
    withdraw_share: 0.02
    seed: 1

sources:
  criterion.angle_limit_deg: an assumption
  criterion.horizon_s: an assumption
  outage_h: as in Miki's study
  adequacy.network: an assumption
  adequacy.variation: the coefficient of variation of EDNS at which sampling stops; an assumption
  adequacy.least_samples: so that rare outages are seen before the error is trusted; an assumption
  adequacy.most_samples: an assumption
  adequacy.table_samples: for each SFEG that is not enumerated; an assumption
  adequacy.seed: an arbitrary choice
  load.levels: >-
    the case is taken as the peak, with the hourly shape of the IEEE Reliability Test System;
    lighter hours count at 0.7
  load.history.step: the width of a load level; an assumption
  load.history.together_within: an assumption; the rms difference of two loads, each over its mean
  load.history.pattern_step: an assumption
  faults.shares: He et al., Table I, short circuits only
  faults.bus: an assumption
  faults.transformer: IEEE Reliability Test System
  faults.line: >-
    permanent outages of the IEEE Reliability Test System's 138 and 230 kV lines, assumed for other
    voltages; transient faults are not counted
  faults.line_reactance: >-
    gives line lengths from reactance; IEEE Reliability Test System, and an assumption from 300 kV
  protection.relay: rates assumed, to give the 0.868% of wrong actions in He et al., Table II
  protection.bus_relay: rates assumed, to give the 2.7% of failures in He et al., Table II
  protection.breaker: an assumption
  clearing: He et al., the same for every voltage class; open_conductor_s is an assumption
  event_trees.bus: an assumption; where a bus has no arrangement, no feeder is lost
  event_trees.line: &branch_tree >-
    backup clearing is assumed to open only the faulted branch, and so is a stuck breaker where a
    bus has no arrangement
  event_trees.transformer: *branch_tree
  protection.parallel_relay: the wrong actions in He et al., Table II
  protection.reclosing: He et al., Table II
  security.criterion.angle_limit_deg: He et al.
  security.criterion.low_vm_pu: He et al.
  security.criterion.low_for_s: He et al.
  security.criterion.horizon_s: an assumption
  security.arrangement: >-
    the most common one in He et al.; it is given to each bus that has no layout, except that a bus
    with no lines is a single bus
  security.line_shares: He et al., Table I; its other faults are assumed to be the two double ones
  security.conductor_shares: an assumption
  security.generator_per_year: short circuits; an assumption
  security.repair_h.line: IEEE Reliability Test System
  security.repair_h.transformer: IEEE Reliability Test System
  security.repair_h.bus: an assumption
  security.repair_h.generator: typical of the IEEE Reliability Test System's units
  security.event_trees.line: &modes the fault modes of He et al.
  security.event_trees.bus: *modes
  security.event_trees.transformer: *modes
  security.event_trees.generator: *modes
  security.under_frequency: an assumption
  security.under_voltage: an assumption
  security.machine_trips: an assumption
  security.typical_governor: an assumption
  security.typical_damping_pu: an assumption
  static.window_h: the operating horizon
  static.limits: Marsadek et al.
  static.pickup: the swing bus takes up whatever an outage loses
  static.collapse_vm_pu: an assumption
  static.from_load: the load from which the classes are counted
  static.most_load: the search for the largest permissible load ends here
  static.load_step: Marsadek et al.
  static.variation: Marsadek et al.
  cascade.hidden_failure: the three cases of Othman et al.
  cascade.blackout_share: more than the first stage of load shedding takes; an assumption
  cascade.trip_loading: >-
    of the normal rating; about the short-term emergency rating of the IEEE Reliability Test System
  cascade.sag_share: >-
    with no power flow, the buses that sag by this share of the deepest sag lose their load; an
    assumption
  cascade.fault_type: the most severe type
  cascade.variation: the relative standard error at which sampling stops; an assumption
  outages.machine: typical of the IEEE Reliability Test System's units
  outages.line: IEEE Reliability Test System
  outages.transformer: IEEE Reliability Test System
