# These rules decide which double outages `static` solves, and the risk class of an operating point.
rules:
  - id: pair-at-one-bus
    reason: >-
      When two branches meet at a bus or run in parallel, each is the first to take over the flow of
      the other.
    when:
      - pair: {shares_bus: true, machines: {at_most: 1}}
    then:
      - solve: {}
    tests:
      - given: [{pair: {shares_bus: true, machines: 1}}]
        fires: true
        concludes: [{solve: {}}]
      - {given: [{pair: {shares_bus: true, machines: 2}}], fires: false}
      - {given: [{pair: {shares_bus: false, machines: 0}}], fires: false}

  - id: pair-under-strain
    reason: >-
      If a branch is heavily loaded after another outage, the grid then depends on that branch.
    when:
      - pair: {loading: {at_least: 0.9}}
    then:
      - solve: {}
    tests:
      - given: [{pair: {loading: 0.9}}]
        fires: true
        concludes: [{solve: {}}]
      - {given: [{pair: {loading: 0.899}}], fires: false}

  - id: pair-of-risky
    reason: Two outages that each carry much risk may carry more together.
    when:
      - pair: {rank: {at_most: 15}}
    then:
      - solve: {}
    tests:
      - given: [{pair: {rank: 15}}]
        fires: true
        concludes: [{solve: {}}]
      - {given: [{pair: {rank: 16}}], fires: false}

  - id: class-low
    reason: >-
      The risk at this load is no higher than the risk at one third of the way from the starting
      load to the largest permissible load.
    source: &marsadek >-
      Marsadek, Mohamed and Norpiah, Risk of Static Security Assessment of a Power System using
      Non-sequential Monte Carlo Simulation
    when:
      - operating_point: {margin: {above: 0}, first_cut_risk: $cut}
      - operating_point: {risk: {at_most: $cut}}
    then:
      - risk_class: {name: low}
    tests:
      - given: [{operating_point: {margin: 0.001, risk: 2, first_cut_risk: 2}}]
        fires: true
        concludes: [{risk_class: {name: low}}]
      - {given: [{operating_point: {margin: 0.001, risk: 2.01, first_cut_risk: 2}}], fires: false}
      - {given: [{operating_point: {margin: 0, risk: 2, first_cut_risk: 2}}], fires: false}

  - id: class-medium
    reason: >-
      The risk at this load is higher than the risk at one third of the way from the starting load
      to the largest permissible load.
    source: *marsadek
    when:
      - operating_point: {margin: {above: 0}, first_cut_risk: $cut}
      - operating_point: {risk: {above: $cut}}
    then:
      - risk_class: {name: medium}
    tests:
      - given: [{operating_point: {margin: 0.001, risk: 2.01, first_cut_risk: 2}}]
        fires: true
        concludes: [{risk_class: {name: medium}}]
      - {given: [{operating_point: {margin: 0.001, risk: 2, first_cut_risk: 2}}], fires: false}
      - {given: [{operating_point: {margin: 0, risk: 2.01, first_cut_risk: 2}}], fires: false}

  - id: class-high
    reason: >-
      The risk at this load is higher than the risk at two thirds of the way from the starting load
      to the largest permissible load.
    source: *marsadek
    when:
      - operating_point: {margin: {above: 0}, first_cut_risk: $first, second_cut_risk: $second}
      - operating_point: {risk: {above: $first}}
      - operating_point: {risk: {above: $second}}
    then:
      - risk_class: {name: high}
    tests:
      - given:
          - operating_point: &above_both
              {margin: 0.001, risk: 4.01, first_cut_risk: 2, second_cut_risk: 4}
        fires: true
        concludes: [{risk_class: {name: high}}]
      - {given: [{operating_point: {<<: *above_both, risk: 4}}], fires: false}
      - {given: [{operating_point: {<<: *above_both, margin: 0}}], fires: false}
      # The risk must be above both cuts, whichever of them is the higher.
      - given: [{operating_point: &swapped {<<: *above_both, first_cut_risk: 4, second_cut_risk: 2}}]
        fires: true
        concludes: [{risk_class: {name: high}}]
      - {given: [{operating_point: {<<: *swapped, risk: 4}}], fires: false}

  - id: class-no-margin
    reason: The intact grid keeps to the limit, but this load is the largest permissible, or above it.
    when:
      - operating_point: {secure: true, margin: {at_most: 0}}
    then:
      - risk_class: {name: high}
    tests:
      - given: [{operating_point: {secure: true, margin: 0}}]
        fires: true
        concludes: [{risk_class: {name: high}}]
      - {given: [{operating_point: {secure: true, margin: 0.001}}], fires: false}

  - id: class-insecure
    reason: The intact grid already breaks the limit at this load.
    when:
      - operating_point: {secure: false}
    then:
      - risk_class: {name: high}
    tests:
      - given: [{operating_point: {secure: false}}]
        fires: true
        concludes: [{risk_class: {name: high}}]
      - {given: [{operating_point: {secure: true}}], fires: false}
