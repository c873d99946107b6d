# Which events need no run, because a harsher one was stable. Each of these can be wrong, so each
# keeps a margin, and the search spot-checks it. The margins are assumptions.
#
# A run in which the rotors swung far covers nothing. It was close to the edge, where a fault can
# even offset the loss of the line, so that a milder or shorter one is worse. Nor does one that
# came near to shedding load: a fault speeds the machines up, and so can hide the loss of one.
rules:
  - id: milder-type
    reason: A milder type of fault, cleared no later, is stable if this one is, with room to spare.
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
          - place: {types_in_order: true}
          - run: &calm
              {verdict: stable, opens: same, type: 3ph, clear_s: 0.5, load: 1, swing_deg: 30,
               headroom_deg: 200}
        fires: true
      - {given: [{place: {types_in_order: false}}, {run: *calm}], fires: false}
      - given: [{place: {types_in_order: true}}, {run: {<<: *calm, lowest_frequency_pu: 0.99}}]
        fires: false

  - id: faster-clearing
    reason: >-
      The same fault is stable if it is cleared well before a stable run's time. Just before it,
      a late swing may still be lost.
    when:
      - run:
          {verdict: stable, opens: same, type: $type, clear_s: $clear_s, load: $load,
           swing_deg: {at_most: 150}}
      - *voltage_to_spare
      - *frequency_to_spare
    then:
      - stable: {type: $type, up_to_s: 0.8 * $clear_s, load: $load}
    tests:
      - {given: [{run: *calm}], fires: true}
      - {given: [{run: {<<: *calm, swing_deg: 250}}], fires: false}
      - {given: [{run: {<<: *calm, verdict: failed}}], fires: false}

  - id: lighter-load
    reason: >-
      A fault that moves the rotors little is stable at lighter load too. Lighter load can shorten
      a CCT, so the swing must be small.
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
      - {given: [{place: {types_in_order: true}}, {run: *calm}], fires: true}
      - {given: [{place: {types_in_order: true}}, {run: {<<: *calm, swing_deg: 90}}], fires: false}

  - id: less-opened
    reason: >-
      A fault is stable if it was so with more opened to clear it. Opening a line can lengthen a
      CCT, so only earlier clearing is covered. An opening that parts the grid may take the very
      machine at risk away, so it covers nothing.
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
      - given: [{place: {types_in_order: true}}, {run: {<<: *calm, opens: more, splits: false}}]
        fires: true
      - given: [{place: {types_in_order: true}}, {run: {<<: *calm, opens: more, splits: true}}]
        fires: false

  - id: three-phase-first
    reason: >-
      A permanent three-phase fault is the harshest on a line. If that is stable, so are open
      conductors.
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
      - {given: [{run: {<<: *calm, course: permanent}}], fires: true}
      - {given: [{run: {<<: *calm, course: permanent, type: llg}}], fires: false}

  - id: permanent-first
    reason: A fault that is stable when it is reclosed on to is stable when it has gone by then.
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
      - given: [{place: {types_in_order: true}}, {run: {<<: *calm, course: permanent}}]
        fires: true
      - given: [{place: {types_in_order: true}}, {run: {<<: *calm, course: transient}}]
        fires: false

  - id: lighter-load-on-a-line
    reason: If that harshest fault moves the rotors little, the line is safe at lighter load too.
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
      - given: [{place: {types_in_order: true}}, {run: {<<: *calm, course: permanent}}]
        fires: true
      - given: [{place: {types_in_order: true}}, {run: {<<: *calm, course: cleared}}]
        fires: false

  - id: below-cct
    reason: A fault that is cleared safely below its stored critical clearing time is stable.
    when:
      - cct: {type: $type, load: $load, stable_s: $stable_s}
    then:
      - stable: {type: $type, up_to_s: 0.95 * $stable_s, load: $load}
    tests:
      - {given: [{cct: {type: llg, load: 1, stable_s: 0.3}}], fires: true}
      - {given: [{run: *calm}], fires: false}
