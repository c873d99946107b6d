# Which load levels an event is run at: coarse first, and fine only where that can change its risk.
rules:
  - id: coarse-load
    reason: The highest load level comes first, since a calm run there may cover the rest.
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
    reason: The lowest level comes next, since the two frame the rest.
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
    reason: An event that is stable with room to spare at two load levels is stable between them.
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
    reason: An event that loses the same machines at two load levels loses them between the two.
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
    reason: A CCT function may cross the clearing time between these levels, so the gap is halved.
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
