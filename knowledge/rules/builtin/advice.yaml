# These rules advise what to do next. Advice with more points comes first, and advice with fewer
# points than `stop` is optional.
rules:
  - id: advise-faults
    reason: Faults that have not been assessed could carry any part of the bound on unassessed risk.
    when:
      - step: {action: assess-faults, share: $share}
    then:
      - advise: {points: 100 + 100 * $share}
    tests:
      - given: [{step: {action: assess-faults, share: 1}}]
        fires: true
        concludes: [{advise: {points: 200}}]
      - given: [{step: {action: assess-faults, share: 0.25}}]
        fires: true
        concludes: [{advise: {points: 125}}]
      - {given: [{step: {action: stop, share: 0}}], fires: false}

  - id: advise-load
    reason: >-
      An event that is known to carry risk cannot be ranked correctly until its outcome is known at
      every load level.
    when:
      - step: {action: refine-load, share: $share}
    then:
      - advise: {points: 150 + 100 * $share}
    tests:
      - given: [{step: {action: refine-load, share: 0.2}}]
        fires: true
        concludes: [{advise: {points: 170}}]
      - given: [{step: {action: refine-load, share: 1}}]
        fires: true
        concludes: [{advise: {points: 250}}]
      - {given: [{step: {action: stop, share: 0}}], fires: false}

  - id: advise-checks
    reason: >-
      The bound on unassessed risk holds only if the rules were right about the events that they
      spared from simulation.
    when:
      - step: {action: check-rules}
      - not: {progress: {searching: true}}
    then:
      - advise: {points: 80}
    tests:
      - given: [{step: {action: check-rules}}, {progress: {searching: false}}]
        fires: true
        concludes: [{advise: {points: 80}}]
      - {given: [{step: {action: check-rules}}, {progress: {searching: true}}], fires: false}

  - id: advise-ccts
    reason: >-
      The critical clearing time (CCT) at each load level shows how far an event is from being
      stable.
    when:
      - step: {action: find-ccts}
      - not: {progress: {searching: true}}
    then:
      - advise: {points: 60}
    tests:
      - given: [{step: {action: find-ccts}}, {progress: {searching: false}}]
        fires: true
        concludes: [{advise: {points: 60}}]
      - {given: [{step: {action: find-ccts}}, {progress: {searching: true}}], fires: false}

  - id: advise-factor
    reason: >-
      Once the events are ranked, the next question is which design change would be worth making.
    when:
      - step: {action: try-factor, share: $share, runs: {above: 0}}
    then:
      - advise: {points: 30 + 20 * $share}
    tests:
      - given: [{step: {action: try-factor, share: 0.3, runs: 400}}]
        fires: true
        concludes: [{advise: {points: 36}}]
      - given: [{step: {action: try-factor, share: 1, runs: 1}}]
        fires: true
        concludes: [{advise: {points: 50}}]
      - {given: [{step: {action: try-factor, share: 0.3, runs: 0}}], fires: false}

  - id: advise-free-factor
    reason: The knowledge base already holds every run that this factor needs.
    when:
      - step: {action: try-factor, share: $share, runs: 0}
    then:
      - advise: {points: 10 + 5 * $share}
    tests:
      - given: [{step: {action: try-factor, share: 0.3, runs: 0}}]
        fires: true
        concludes: [{advise: {points: 11.5}}]
      - given: [{step: {action: try-factor, share: 1, runs: 0}}]
        fires: true
        concludes: [{advise: {points: 15}}]
      - {given: [{step: {action: try-factor, share: 0.3, runs: 1}}], fires: false}

  - id: advise-stop
    reason: >-
      More runs would not change the ranking, and could not change the risk by more than its bound.
    when:
      - step: {action: stop}
      - progress: {searching: false, checking: false}
    then:
      - advise: {points: 20}
    tests:
      - given: [{step: {action: stop}}, {progress: {searching: false, checking: false}}]
        fires: true
        concludes: [{advise: {points: 20}}]
      - {given: [{step: {action: stop}}, {progress: {searching: true, checking: false}}], fires: false}

  - id: advise-input
    reason: >-
      Much of the risk depends on an assumed input, and more simulation cannot make up for that.
    when:
      - step: {action: fix-input, share: {is: $share, at_least: 0.3}}
    then:
      - advise: {points: 12 + 7 * $share}
    tests:
      - given: [{step: {action: fix-input, share: 0.6}}]
        fires: true
        concludes: [{advise: {points: 16.2}}]
      - given: [{step: {action: fix-input, share: 0.3}}]
        fires: true
        concludes: [{advise: {points: 14.1}}]
      - {given: [{step: {action: fix-input, share: 0.299}}], fires: false}

  - id: advise-other-study
    reason: A grid that keeps its stability may still be short of capacity, or overloaded.
    when:
      - step: {action: run-study}
      - progress: {searching: false}
    then:
      - advise: {points: 11}
    tests:
      - given: [{step: {action: run-study}}, {progress: {searching: false}}]
        fires: true
        concludes: [{advise: {points: 11}}]
      - {given: [{step: {action: run-study}}, {progress: {searching: true}}], fires: false}

  - id: advise-steady-state
    reason: With no dynamic data, the steady-state studies are all that can be made.
    when:
      - step: {action: run-study}
      - progress: {dynamic: false}
    then:
      - advise: {points: 100}
    tests:
      - given: [{step: {action: run-study}}, {progress: {dynamic: false}}]
        fires: true
        concludes: [{advise: {points: 100}}]
      - {given: [{step: {action: run-study}}, {progress: {dynamic: true}}], fires: false}

  - id: advise-static-design
    reason: >-
      The static study puts the grid in the medium or high risk class, so it runs close to its
      steady-state limits.
    when:
      - step: {action: compare-designs, risk_class: [medium, high]}
    then:
      - advise: {points: 19.5}
    tests:
      - given: [{step: {action: compare-designs, risk_class: high}}]
        fires: true
        concludes: [{advise: {points: 19.5}}]
      - {given: [{step: {action: compare-designs, risk_class: low}}], fires: false}

  - id: advise-relay-tests
    reason: Testing a relay costs little, and finds a hidden failure before a fault exposes it.
    when:
      - step: {action: test-relays, share: $share}
    then:
      - advise: {points: 19 + 10 * $share}
    tests:
      - given: [{step: {action: test-relays, share: 0.3}}]
        fires: true
        concludes: [{advise: {points: 22}}]
      - given: [{step: {action: test-relays, share: 1}}]
        fires: true
        concludes: [{advise: {points: 29}}]
      - {given: [{step: {action: run-study, share: 0}}], fires: false}

  - id: advise-adequacy-design
    reason: >-
      The loss of load expectation (LOLE) is above the usual target of one day in ten years, taken
      as 2.4 h a year.
    when:
      - step: {action: compare-designs, lole_h_per_year: {above: 2.4}}
    then:
      - advise: {points: 19.5}
    tests:
      - given: [{step: {action: compare-designs, lole_h_per_year: 2.41}}]
        fires: true
        concludes: [{advise: {points: 19.5}}]
      - {given: [{step: {action: compare-designs, lole_h_per_year: 2.4}}], fires: false}
