# These rules choose the load levels at which an event is simulated. They start with the highest and
# lowest levels, and add levels between them only where that can change the risk of the event.
rules:
  - id: coarse-load
    reason: >-
      The highest load level is simulated first, because a stable run with a small rotor swing there
      may cover the lower levels.
    source: &miki >-
      Miki, The offline effect assessment system of design factors on search for high risk events
      of power systems, section II (7)
    when:
      - level: {end: highest, load: $load}
    then:
      - simulate: {load: $load}
    tests:
      - given: [{level: {load: 1, end: highest}}]
        fires: true
        concludes: [{simulate: {load: 1}}]
      - given: [{level: {load: 1.2, end: highest}}]
        fires: true
        concludes: [{simulate: {load: 1.2}}]
      - {given: [{gap: {middle: 0.85}}], fires: false}

  - id: frame-load
    reason: >-
      The lowest load level is simulated after the highest, because all the other levels lie between
      those two.
    source: *miki
    when:
      - level: {end: lowest, other_end: {not: undecided}, load: $load}
    then:
      - simulate: {load: $load}
    tests:
      - given: [{level: {load: 0.7, end: lowest, other_end: unstable}}]
        fires: true
        concludes: [{simulate: {load: 0.7}}]
      - given: [{level: {load: 0.5, end: lowest, other_end: stable}}]
        fires: true
        concludes: [{simulate: {load: 0.5}}]
      - {given: [{level: {load: 0.7, end: lowest, other_end: undecided}}], fires: false}

  - id: stable-between
    reason: >-
      An event that is stable with a wide margin at two load levels is stable at the levels between
      them.
    salience: 10
    when:
      - gap: {below: stable, above: stable, swing_deg: {at_most: 150}, headroom_deg: {at_least: 20}}
    then:
      - alike: {}
    tests:
      - given: [{gap: &at_limits {below: stable, above: stable, swing_deg: 150, headroom_deg: 20}}]
        fires: true
        concludes: [{alike: {}}]
      - {given: [{gap: {<<: *at_limits, swing_deg: 151}}], fires: false}
      - {given: [{gap: {<<: *at_limits, headroom_deg: 19}}], fires: false}

  - id: same-loss-between
    reason: >-
      If the same machines lose synchronism in an event at two load levels, they also do so at the
      levels between them.
    salience: 10
    when:
      - gap: {below: unstable, above: unstable, same_loss: true}
    then:
      - alike: {}
    tests:
      - given: [{gap: {below: unstable, above: unstable, same_loss: true}}]
        fires: true
        concludes: [{alike: {}}]
      - {given: [{gap: {below: unstable, above: unstable, same_loss: false}}], fires: false}

  - id: refine-load
    reason: >-
      The critical clearing time may cross the event's clearing time between these two load levels,
      so the level midway between them is simulated.
    source: *miki
    when:
      - gap: {middle: $middle}
      - not: {alike: {}}
    then:
      - simulate: {load: $middle}
    tests:
      - given: [{gap: {middle: 0.85, below: stable, above: unstable}}]
        fires: true
        concludes: [{simulate: {load: 0.85}}]
      - given: [{gap: {middle: 0.75, below: unstable, above: unstable, same_loss: false}}]
        fires: true
        concludes: [{simulate: {load: 0.75}}]
      - given:
          - gap: {middle: 0.85, below: stable, above: stable, swing_deg: 50, headroom_deg: 99}
        fires: false
