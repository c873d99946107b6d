# These rules decide which events need no simulation, because a more severe event was stable. The
# stable run is then said to cover them. Each rule can be wrong, so each keeps a margin, and the
# search spot-checks it. The margins are assumptions.
#
# A run with a large rotor swing covers nothing, because it was close to the stability limit. There,
# a fault can even offset the loss of the line, so that a milder or shorter fault is worse. A run
# that came close to shedding load covers nothing either: a fault speeds the machines up, and so can
# hide the loss of a machine.
rules:
  - id: milder-type
    reason: >-
      If a fault is stable with a wide margin, a milder type of fault that is cleared no later is
      stable too.
    source: &he >-
      He, Guo, Song and Zhang, Probabilistic Security Evaluation Software for Bulk Power System
      Considering Bus Arrangement, section II B
    when:
      - place: {types_in_order: true}
      - run:
          {verdict: stable, opens: same, type: $type, clear_s: $clear_s, load: $load,
           swing_deg: {at_most: 120}, headroom_deg: {at_least: 10}}
      - &voltage_to_spare {not: {run: {lowest_vm_pu: {below: 0.75}}}}
      - &frequency_to_spare {not: {run: {lowest_frequency_pu: {below: 0.992}}}}
    then:
      - stable: {milder_than: $type, up_to_s: $clear_s, load: $load}
    tests:
      - given:
          - &in_order {place: {types_in_order: true}}
          - run: &calm
              {verdict: stable, opens: same, type: 3ph, clear_s: 0.5, load: 1, swing_deg: 30,
               headroom_deg: 200}
        fires: true
        concludes: [{stable: {milder_than: 3ph, up_to_s: 0.5, load: 1}}]
      # This run is exactly at every limit. Each of the next four is just past one of them.
      - given:
          - *in_order
          - run: &at_limits
              {verdict: stable, opens: same, type: llg, clear_s: 0.2, load: 0.9, swing_deg: 120,
               headroom_deg: 10, lowest_vm_pu: 0.75, lowest_frequency_pu: 0.992}
        fires: true
        concludes: [{stable: {milder_than: llg, up_to_s: 0.2, load: 0.9}}]
      - {given: [*in_order, {run: {<<: *at_limits, swing_deg: 121}}], fires: false}
      - {given: [*in_order, {run: {<<: *at_limits, headroom_deg: 9}}], fires: false}
      - {given: [*in_order, {run: {<<: *at_limits, lowest_vm_pu: 0.749}}], fires: false}
      - {given: [*in_order, {run: {<<: *at_limits, lowest_frequency_pu: 0.991}}], fires: false}
      - {given: [{place: {types_in_order: false}}, {run: *calm}], fires: false}

  - id: faster-clearing
    reason: >-
      If a fault is stable, it is also stable when it is cleared well before that clearing time.
      When it is cleared only slightly earlier, a machine may still lose synchronism on a later
      swing.
    when:
      - run:
          {verdict: stable, opens: same, type: $type, clear_s: $clear_s, load: $load,
           swing_deg: {at_most: 150}}
      - *voltage_to_spare
      - *frequency_to_spare
    then:
      - stable: {type: $type, up_to_s: 0.8 * $clear_s, load: $load}
    tests:
      - given: [{run: *calm}]
        fires: true
        concludes: [{stable: {type: 3ph, up_to_s: 0.4, load: 1}}]
      - given: [{run: {<<: *at_limits, swing_deg: 150}}]
        fires: true
        concludes: [{stable: {type: llg, up_to_s: 0.16, load: 0.9}}]
      - {given: [{run: {<<: *at_limits, swing_deg: 151}}], fires: false}
      - {given: [{run: {<<: *at_limits, lowest_vm_pu: 0.749}}], fires: false}
      - {given: [{run: {<<: *at_limits, lowest_frequency_pu: 0.991}}], fires: false}
      - {given: [{run: {<<: *calm, verdict: failed}}], fires: false}

  - id: lighter-load
    reason: >-
      A fault that causes only a small rotor swing is stable at lighter load too. The swing must be
      small because lighter load can shorten the critical clearing time.
    when:
      - place: {types_in_order: true}
      - run:
          {verdict: stable, opens: same, type: $type, clear_s: $clear_s, load: $load,
           swing_deg: {at_most: 75}, headroom_deg: {at_least: 45}}
      - *voltage_to_spare
      - *frequency_to_spare
    then:
      - stable: {as_mild_as: $type, up_to_s: $clear_s, up_to_load: $load}
    tests:
      - given: [*in_order, {run: *calm}]
        fires: true
        concludes: [{stable: {as_mild_as: 3ph, up_to_s: 0.5, up_to_load: 1}}]
      - given: [*in_order, {run: &small_swing {<<: *at_limits, swing_deg: 75, headroom_deg: 45}}]
        fires: true
        concludes: [{stable: {as_mild_as: llg, up_to_s: 0.2, up_to_load: 0.9}}]
      - {given: [*in_order, {run: {<<: *small_swing, swing_deg: 76}}], fires: false}
      - {given: [*in_order, {run: {<<: *small_swing, headroom_deg: 44}}], fires: false}
      - {given: [*in_order, {run: {<<: *small_swing, lowest_vm_pu: 0.749}}], fires: false}
      - {given: [*in_order, {run: {<<: *small_swing, lowest_frequency_pu: 0.991}}], fires: false}

  - id: less-opened
    reason: >-
      If a fault is stable when more branches open to clear it, it is also stable when fewer open.
      Opening a line can lengthen the critical clearing time, so only earlier clearing is covered. A
      run that splits the grid covers nothing, because the split may disconnect the machine that is
      at risk.
    when:
      - place: {types_in_order: true}
      - run:
          {verdict: stable, opens: more, splits: false, type: $type, clear_s: $clear_s,
           load: $load, swing_deg: {at_most: 45}}
      - *voltage_to_spare
      - *frequency_to_spare
    then:
      - stable: {as_mild_as: $type, up_to_s: 0.8 * $clear_s, load: $load}
    tests:
      - given: [*in_order, {run: {<<: *calm, opens: more, splits: false}}]
        fires: true
        concludes: [{stable: {as_mild_as: 3ph, up_to_s: 0.4, load: 1}}]
      - given:
          - *in_order
          - run: &more_opened {<<: *at_limits, opens: more, splits: false, swing_deg: 45}
        fires: true
        concludes: [{stable: {as_mild_as: llg, up_to_s: 0.16, load: 0.9}}]
      - {given: [*in_order, {run: {<<: *more_opened, swing_deg: 46}}], fires: false}
      - {given: [*in_order, {run: {<<: *more_opened, lowest_vm_pu: 0.749}}], fires: false}
      - {given: [*in_order, {run: {<<: *more_opened, lowest_frequency_pu: 0.991}}], fires: false}
      - {given: [*in_order, {run: {<<: *calm, opens: more, splits: true}}], fires: false}

  - id: three-phase-first
    reason: >-
      A permanent three-phase fault is the most severe fault on a line. If it is stable,
      open-conductor faults on that line are stable too.
    source: *he
    when:
      - run:
          {verdict: stable, opens: same, type: 3ph, course: permanent, load: $load,
           swing_deg: {at_most: 120}, headroom_deg: {at_least: 10}}
      - *voltage_to_spare
      - *frequency_to_spare
    then:
      - stable: {course: open, load: $load}
    tests:
      - given: [{run: {<<: *calm, course: permanent}}]
        fires: true
        concludes: [{stable: {course: open, load: 1}}]
      - given: [{run: &three_phase {<<: *at_limits, type: 3ph, course: permanent}}]
        fires: true
        concludes: [{stable: {course: open, load: 0.9}}]
      - {given: [{run: {<<: *three_phase, swing_deg: 121}}], fires: false}
      - {given: [{run: {<<: *three_phase, headroom_deg: 9}}], fires: false}
      - {given: [{run: {<<: *three_phase, lowest_vm_pu: 0.749}}], fires: false}
      - {given: [{run: {<<: *three_phase, lowest_frequency_pu: 0.991}}], fires: false}
      - {given: [{run: {<<: *calm, course: permanent, type: llg}}], fires: false}

  - id: permanent-first
    reason: >-
      If a permanent fault is stable although the line recloses on to it, a transient fault, which
      has gone before the line recloses, is stable too.
    source: *he
    when:
      - place: {types_in_order: true}
      - run:
          {verdict: stable, opens: same, type: $type, course: permanent, clear_s: $clear_s,
           load: $load, swing_deg: {at_most: 120}, headroom_deg: {at_least: 10}}
      - *voltage_to_spare
      - *frequency_to_spare
    then:
      - stable: {course: transient, as_mild_as: $type, up_to_s: $clear_s, load: $load}
    tests:
      - given: [*in_order, {run: {<<: *calm, course: permanent}}]
        fires: true
        concludes: [{stable: {course: transient, as_mild_as: 3ph, up_to_s: 0.5, load: 1}}]
      - given: [*in_order, {run: &permanent {<<: *at_limits, course: permanent}}]
        fires: true
        concludes: [{stable: {course: transient, as_mild_as: llg, up_to_s: 0.2, load: 0.9}}]
      - {given: [*in_order, {run: {<<: *permanent, swing_deg: 121}}], fires: false}
      - {given: [*in_order, {run: {<<: *permanent, headroom_deg: 9}}], fires: false}
      - {given: [*in_order, {run: {<<: *permanent, lowest_vm_pu: 0.749}}], fires: false}
      - {given: [*in_order, {run: {<<: *permanent, lowest_frequency_pu: 0.991}}], fires: false}
      - {given: [*in_order, {run: {<<: *calm, course: transient}}], fires: false}

  - id: lighter-load-on-a-line
    reason: >-
      If a permanent three-phase fault causes only a small rotor swing, transient and open-conductor
      faults on that line are stable at that load and at lighter load.
    when:
      - place: {types_in_order: true}
      - run:
          {verdict: stable, opens: same, type: 3ph, course: permanent, clear_s: $clear_s,
           load: $load, swing_deg: {at_most: 75}, headroom_deg: {at_least: 45}}
      - *voltage_to_spare
      - *frequency_to_spare
    then:
      - stable: {course: transient, up_to_s: $clear_s, up_to_load: $load}
      - stable: {course: open, up_to_load: $load}
    tests:
      - given: [*in_order, {run: {<<: *calm, course: permanent}}]
        fires: true
        concludes:
          - stable: {course: transient, up_to_s: 0.5, up_to_load: 1}
          - stable: {course: open, up_to_load: 1}
      - given: [*in_order, {run: &on_a_line {<<: *small_swing, type: 3ph, course: permanent}}]
        fires: true
        concludes:
          - stable: {course: transient, up_to_s: 0.2, up_to_load: 0.9}
          - stable: {course: open, up_to_load: 0.9}
      - {given: [*in_order, {run: {<<: *on_a_line, swing_deg: 76}}], fires: false}
      - {given: [*in_order, {run: {<<: *on_a_line, headroom_deg: 44}}], fires: false}
      - {given: [*in_order, {run: {<<: *on_a_line, lowest_vm_pu: 0.749}}], fires: false}
      - {given: [*in_order, {run: {<<: *on_a_line, lowest_frequency_pu: 0.991}}], fires: false}
      - {given: [*in_order, {run: {<<: *calm, course: cleared}}], fires: false}

  - id: below-cct
    reason: A fault that is cleared safely below its stored critical clearing time is stable.
    when:
      - cct: {type: $type, load: $load, stable_s: $stable_s}
    then:
      - stable: {type: $type, up_to_s: 0.95 * $stable_s, load: $load}
    tests:
      - given: [{cct: {type: llg, load: 1, stable_s: 0.3}}]
        fires: true
        concludes: [{stable: {type: llg, up_to_s: 0.285, load: 1}}]
      - given: [{cct: {type: 3ph, load: 0.8, stable_s: 0.2}}]
        fires: true
        concludes: [{stable: {type: 3ph, up_to_s: 0.19, load: 0.8}}]
      - {given: [{run: *calm}], fires: false}
