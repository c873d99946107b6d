# These rules decide which design factors to propose, which to assess in detail, and how much of the
# base case each factor can reuse. The thresholds and points are assumptions.
rules:
  - id: propose-faster-clearing
    reason: >-
      Where faults at one bus carry much of the risk, clearing them sooner removes some of that
      risk.
    when:
      - hotspot: {share: {at_least: 0.1}}
    then:
      - propose: {what: faster_clearing}
    tests:
      - given: [{hotspot: {share: 0.1}}]
        fires: true
        concludes: [{propose: {what: faster_clearing}}]
      - {given: [{hotspot: {share: 0.0999}}], fires: false}

  - id: propose-second-system
    reason: >-
      A second, independent protection system removes the risk that arises only when the first one
      fails.
    when:
      - hotspot: {system_share: {at_least: 0.05}}
    then:
      - propose: {what: second_system}
    tests:
      - given: [{hotspot: {system_share: 0.05}}]
        fires: true
        concludes: [{propose: {what: second_system}}]
      - {given: [{hotspot: {system_share: 0.0499}}], fires: false}

  - id: propose-fast-exciter
    reason: >-
      A machine that often loses synchronism stays in step longer if a static exciter forces its
      field.
    when:
      - hotspot:
          machine_share: {at_least: 0.2}
          machine_model: {not: GENCLS}
          exciter: {not: [SCRX, EXST1, ESST1A, ESST3A, ESST4B]}
    then:
      - propose: {what: fast_exciter}
    tests:
      - given: [{hotspot: &often_lost {machine_share: 0.2, machine_model: GENROU, exciter: IEEET1}}]
        fires: true
        concludes: [{propose: {what: fast_exciter}}]
      - {given: [{hotspot: {<<: *often_lost, machine_share: 0.199}}], fires: false}
      - {given: [{hotspot: {<<: *often_lost, exciter: SCRX}}], fires: false}

  - id: propose-second-circuit
    reason: Where the loss of one line carries risk, a second circuit keeps its two ends connected.
    when:
      - hotspot: {line_share: {at_least: 0.1}}
    then:
      - propose: {what: second_circuit}
    tests:
      - given: [{hotspot: {line_share: 0.1}}]
        fires: true
        concludes: [{propose: {what: second_circuit}}]
      - {given: [{hotspot: {line_share: 0.0999}}], fires: false}

  - id: prefer-effective
    reason: A factor that affects more of the risk is assessed sooner.
    source: &miki >-
      Miki, The offline effect assessment system of design factors on search for high risk events
      of power systems, section III
    when:
      - factor: {effect: $effect}
    then:
      - prefer: {points: 100 * $effect}
    tests:
      - given: [{factor: {effect: 0.5}}]
        fires: true
        concludes: [{prefer: {points: 50}}]
      - given: [{factor: {effect: 0.02}}]
        fires: true
        concludes: [{prefer: {points: 2}}]
      - {given: [{factor: {available: true}}], fires: false}

  - id: prefer-cheap
    reason: The less a factor costs compared with the other factors, the sooner it is assessed.
    source: *miki
    when:
      - factor: {relative_cost: $cost}
    then:
      - prefer: {points: 60 / (1 + $cost)}
    tests:
      - given: [{factor: {relative_cost: 0.5}}]
        fires: true
        concludes: [{prefer: {points: 40}}]
      - given: [{factor: {relative_cost: 3}}]
        fires: true
        concludes: [{prefer: {points: 15}}]
      - {given: [{factor: {effect: 0.5}}], fires: false}

  - id: prefer-asked-for
    reason: The study's own factors come before proposed ones.
    when:
      - factor: {proposed: false}
    then:
      - prefer: {points: 200}
    tests:
      - given: [{factor: {proposed: false}}]
        fires: true
        concludes: [{prefer: {points: 200}}]
      - {given: [{factor: {proposed: true}}], fires: false}

  - id: skip-unavailable
    reason: A factor that is not available is not worth its simulations.
    source: *miki
    when:
      - factor: {available: false}
    then:
      - skip: {}
    tests:
      - given: [{factor: {available: false}}]
        fires: true
        concludes: [{skip: {}}]
      - {given: [{factor: {available: true}}], fires: false}

  - id: category-network
    reason: >-
      A change to the network changes the faults and the power flows, so the search starts afresh.
    source: *miki
    when:
      - change: {kind: [add_branch, remove_branch, change_branch]}
    then:
      - category: {number: 1}
    tests:
      - given: [{change: {kind: add_branch}}]
        fires: true
        concludes: [{category: {number: 1}}]
      - {given: [{change: {kind: exciter}}], fires: false}

  - id: category-component
    reason: >-
      A change to a component or a setting leaves the faults and power flows as they are. It only
      shifts each critical clearing time from its old value.
    source: *miki
    when:
      - change:
          kind:
            [machine, exciter, governor, stabiliser, clearing, event_trees, trip, load_response,
             substations]
    then:
      - category: {number: 2}
    tests:
      - given: [{change: {kind: exciter}}]
        fires: true
        concludes: [{category: {number: 2}}]
      - {given: [{change: {kind: faults}}], fires: false}

  - id: category-weights
    reason: >-
      Rates and probabilities do not affect the outcome of any run, so the stored runs are only
      given new weights.
    source: *miki
    when:
      - change: {kind: [faults, protection, duplicate, load, security, outages, cascade]}
    then:
      - category: {number: 3}
    tests:
      - given: [{change: {kind: duplicate}}]
        fires: true
        concludes: [{category: {number: 3}}]
      - {given: [{change: {kind: trip}}], fires: false}
