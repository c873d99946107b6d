# Which events need no run, because a harsher one was stable. Each of these can be wrong, so each
# keeps a margin, and the search spot-checks it. The margins are assumptions.
#
# A run in which the rotors swung far covers nothing. It was close to the edge, where a fault can
# even offset the loss of the line, so that a milder or shorter one is worse.
rules:
  - id: milder-type
    reason: A milder type of fault, cleared no later, is stable if this one is, with room to spare.
    source: >-
      He, Guo, Song and Zhang, Probabilistic Security Evaluation Software for Bulk Power System
      Considering Bus Arrangement, section II B
    when:
      - place: {types_in_order: true}
      - run:
          {verdict: stable, opens: same, type: $type, clear_s: $clear_s, load: $load,
           swing_deg: {at_most: 120}, headroom_deg: {at_least: 10}}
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

  - id: faster-clearing
    reason: >-
      The same fault is stable if it is cleared well before a stable run's time. Just before it,
      a late swing may still be lost.
    when:
      - run:
          {verdict: stable, opens: same, type: $type, clear_s: $clear_s, load: $load,
           swing_deg: {at_most: 150}}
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
    then:
      - stable: {as_mild_as: $type, up_to_s: 0.8 * $clear_s, load: $load}
    tests:
      - given: [{place: {types_in_order: true}}, {run: {<<: *calm, opens: more, splits: false}}]
        fires: true
      - given: [{place: {types_in_order: true}}, {run: {<<: *calm, opens: more, splits: true}}]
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
