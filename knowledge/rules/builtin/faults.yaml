# These rules decide which faults are simulated first. They set the order of work, and skip nothing.
rules:
  - id: multi-phase
    reason: A fault on several phases blocks most of the power that machines can send out.
    source: &miki >-
      Miki, The offline effect assessment system of design factors on search for high risk events
      of power systems, section II (2)
    salience: 20
    when:
      - event: {type: [ll, llg, 3ph]}
    then:
      - sign: {of: harsh fault}
    tests:
      - given: [{event: {type: llg}}]
        fires: true
        concludes: [{sign: {of: harsh fault}}]
      - {given: [{event: {type: lg}}], fires: false}

  - id: hub-bus
    reason: A fault at a bus with many lines pulls down the voltage over a wide area.
    source: *miki
    salience: 20
    when:
      - place: {lines: {at_least: 4}}
    then:
      - sign: {of: weak place}
    tests:
      - given: [{place: {lines: 4}}]
        fires: true
        concludes: [{sign: {of: weak place}}]
      - {given: [{place: {lines: 3}}], fires: false}

  - id: near-small-unit
    reason: >-
      A machine that is small compared with the others accelerates ahead of them during a fault
      close to it.
    source: *miki
    salience: 20
    when:
      - place: {generator_hops: {at_most: 1}, generator_size: {at_most: 0.8}}
    then:
      - sign: {of: weak place}
    tests:
      - given: [{place: {generator_hops: 1, generator_size: 0.8}}]
        fires: true
        concludes: [{sign: {of: weak place}}]
      - {given: [{place: {generator_hops: 1, generator_size: 0.801}}], fires: false}
      - {given: [{place: {generator_hops: 2, generator_size: 0.8}}], fires: false}

  - id: representative
    reason: >-
      A multi-phase fault at a weak place is likely to carry risk, so it is assessed without a trial
      run.
    source: *miki
    salience: 10
    when:
      - sign: {of: harsh fault}
      - sign: {of: weak place}
      - not: {findings: {tried: true}}
    then:
      - priority: {points: 200}
    tests:
      - given: [{sign: {of: harsh fault}}, {sign: {of: weak place}}]
        fires: true
        concludes: [{priority: {points: 200}}]
      - {given: [{sign: {of: harsh fault}}], fires: false}

  - id: trial-run
    reason: >-
      A multi-phase fault away from the weak places may or may not carry risk, so one trial run at
      peak load decides.
    source: *miki
    when:
      - event: {harshest: true, peak_load: $peak}
      - findings: {tried: false}
      - sign: {of: harsh fault}
      - not: {sign: {of: weak place}}
    then:
      - priority: {points: 100}
      - simulate: {load: $peak}
    tests:
      - given: [{event: {type: 3ph, harshest: true, peak_load: 1}}, {findings: {tried: false}}]
        fires: true
        concludes: [{priority: {points: 100}}, {simulate: {load: 1}}]
      - given: [{event: {type: ll, harshest: true, peak_load: 1.2}}, {findings: {tried: false}}]
        fires: true
        concludes: [{priority: {points: 100}}, {simulate: {load: 1.2}}]
      - given:
          - event: {type: 3ph, harshest: true, peak_load: 1}
          - findings: {tried: false}
          - place: {lines: 5}
        fires: false

  - id: found-unstable
    reason: >-
      Where a machine has lost synchronism in one run, the other events at that place are the
      likeliest to carry risk.
    source: *miki
    when:
      - findings: {unstable: true}
    then:
      - priority: {points: 300}
    tests:
      - given: [{findings: {unstable: true}}]
        fires: true
        concludes: [{priority: {points: 300}}]
      - {given: [{findings: {unstable: false}}], fires: false}

  - id: frequent-first
    reason: >-
      The more combinations of fault type and clearing time have been unstable at this place, the
      closer the search is to the mild, frequent faults, which carry most of the risk.
    when:
      - findings: {losing: {is: $count, above: 0}}
    then:
      - priority: {points: 40 * $count}
    tests:
      - given: [{findings: {losing: 3}}]
        fires: true
        concludes: [{priority: {points: 120}}]
      - given: [{findings: {losing: 1}}]
        fires: true
        concludes: [{priority: {points: 40}}]
      - {given: [{findings: {losing: 0}}], fires: false}

  - id: frequent-place
    reason: Risk grows with the fault rate, and a line faults many times as often as a bus.
    when:
      - place: {per_year: {at_least: 0.1}}
    then:
      - priority: {points: 400}
    tests:
      - given: [{place: {per_year: 0.1}}]
        fires: true
        concludes: [{priority: {points: 400}}]
      - {given: [{place: {per_year: 0.0999}}], fires: false}

  - id: short-estimate
    reason: >-
      The equal-area estimate of the critical clearing time at this place is shorter than the time
      that backup protection takes.
    when:
      - place: {estimated_cct_s: {below: 0.35}}
    then:
      - priority: {points: 300}
    tests:
      - given: [{place: {estimated_cct_s: 0.349}}]
        fires: true
        concludes: [{priority: {points: 300}}]
      - {given: [{place: {estimated_cct_s: 0.35}}], fires: false}

  - id: opening-alone
    reason: >-
      A severe fault can offset the loss of the faulted branch, and so hide that opening the branch
      is unstable by itself. Where a run has been unstable, the mildest and most frequent event is
      therefore simulated at peak load.
    when:
      - event: {mildest: true, opens: true, peak_load: $peak}
      - findings: {unstable: true}
    then:
      - verify: {load: $peak}
    tests:
      - given: [{event: {mildest: true, opens: true, peak_load: 1}}, {findings: {unstable: true}}]
        fires: true
        concludes: [{verify: {load: 1}}]
      - given: [{event: {mildest: true, opens: true, peak_load: 1.2}}, {findings: {unstable: true}}]
        fires: true
        concludes: [{verify: {load: 1.2}}]
      - given: [{event: {mildest: true, opens: false, peak_load: 1}}, {findings: {unstable: true}}]
        fires: false

  - id: harshest-first
    reason: >-
      A stable run covers milder events, so the most severe fault type and the slowest clearing are
      simulated first.
    source: >-
      He, Guo, Song and Zhang, Probabilistic Security Evaluation Software for Bulk Power System
      Considering Bus Arrangement, section II B
    when:
      - event: {severity: $severity, clear_s: $clear_s}
    then:
      - priority: {points: 10 * $severity + $clear_s}
    tests:
      - given: [{event: {severity: 4, clear_s: 0.5}}]
        fires: true
        concludes: [{priority: {points: 40.5}}]
      - given: [{event: {severity: 1, clear_s: 0.12}}]
        fires: true
        concludes: [{priority: {points: 10.12}}]
      - {given: [{place: {lines: 2}}], fires: false}

  - id: open-conductors-last
    reason: Open conductors are milder than short circuits, however long they last.
    when:
      - event: {course: open, clear_s: $clear_s}
    then:
      - priority: {points: -5 - $clear_s}
    tests:
      - given: [{event: {course: open, clear_s: 2}}]
        fires: true
        concludes: [{priority: {points: -7}}]
      - given: [{event: {course: open, clear_s: 0.5}}]
        fires: true
        concludes: [{priority: {points: -5.5}}]
      - {given: [{event: {course: permanent, clear_s: 0.1}}], fires: false}

  - id: permanent-before-transient
    reason: >-
      A permanent fault strikes again when the line recloses, so a stable run of it may cover the
      transient fault.
    when:
      - event: {course: permanent}
    then:
      - priority: {points: 2}
    tests:
      - given: [{event: {course: permanent}}]
        fires: true
        concludes: [{priority: {points: 2}}]
      - {given: [{event: {course: transient}}], fires: false}
