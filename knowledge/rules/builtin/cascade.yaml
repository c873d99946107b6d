# These rules pick out the lines, load levels and relays that stand out in a study of cascades.
rules:
  - id: sensitive-line
    reason: >-
      A fault on this line is at least twice as likely to end in a blackout as a fault on the
      average line.
    source: &othman >-
      Othman, Salim and Musirin, Sustainability from the Occurrence of Critical Dynamic Power System
      Blackout Determined by Using the Stochastic Event Tree Technique, section 2.3
    when:
      - initial_line: {times_mean: {at_least: 2}, variation: {at_most: 0.5}}
    then:
      - sensitive: {}
    tests:
      - given: [{initial_line: {times_mean: 2, variation: 0.5}}]
        fires: true
        concludes: [{sensitive: {}}]
      - {given: [{initial_line: {times_mean: 2, variation: 0.501}}], fires: false}
      - {given: [{initial_line: {times_mean: 1.99, variation: 0.5}}], fires: false}

  - id: leading-line
    reason: >-
      Faults on this line start at least a fifth of all blackouts, and are more likely to end in one
      than faults on the average line.
    when:
      - initial_line: {share: {at_least: 0.2}, times_mean: {above: 1.1}, variation: {at_most: 0.5}}
    then:
      - sensitive: {}
    tests:
      - given: [{initial_line: {share: 0.2, times_mean: 1.101, variation: 0.5}}]
        fires: true
        concludes: [{sensitive: {}}]
      - {given: [{initial_line: {share: 0.199, times_mean: 1.101, variation: 0.5}}], fires: false}
      - {given: [{initial_line: {share: 0.2, times_mean: 1.1, variation: 0.5}}], fires: false}
      - {given: [{initial_line: {share: 0.2, times_mean: 1.101, variation: 0.501}}], fires: false}

  - id: sharp-rise
    reason: >-
      At this load level, 5% more load at least doubles the probability of a blackout, and the rise
      is at least a tenth of the highest probability at any level.
    source: *othman
    when:
      - load_step:
          {doubles_within: {at_most: 0.05}, share: {at_least: 0.1}, variation: {at_most: 0.5}}
    then:
      - sharp: {}
    tests:
      - given: [{load_step: {doubles_within: 0.05, share: 0.1, variation: 0.5}}]
        fires: true
        concludes: [{sharp: {}}]
      - {given: [{load_step: {doubles_within: 0.0501, share: 0.1, variation: 0.5}}], fires: false}
      - {given: [{load_step: {doubles_within: 0.05, share: 0.0999, variation: 0.5}}], fires: false}
      - {given: [{load_step: {doubles_within: 0.05, share: 0.1, variation: 0.501}}], fires: false}

  - id: relay-worth-testing
    reason: This relay's hidden failure accounts for at least 2% of the load that is lost.
    when:
      - relay: {share: {at_least: 0.02}, variation: {at_most: 0.5}}
    then:
      - test_relay: {}
    tests:
      - given: [{relay: {share: 0.02, variation: 0.5}}]
        fires: true
        concludes: [{test_relay: {}}]
      - {given: [{relay: {share: 0.0199, variation: 0.5}}], fires: false}
      - {given: [{relay: {share: 0.02, variation: 0.501}}], fires: false}
