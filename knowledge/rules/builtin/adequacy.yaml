# Whether the states of an adequacy study are enumerated or sampled. Each depth is offered in turn,
# from 0, until a rule concludes.
rules:
  - id: enumerate-all
    reason: There are so few states that all can be solved, which is exact.
    when:
      - depth: {all_states: {at_most: 10000}, components: $all}
    then:
      - enumerate: {depth: $all}
    tests:
      - {given: [{depth: {all_states: 256, components: 8}}], fires: true}
      - {given: [{depth: {all_states: 1000000, components: 20}}], fires: false}

  - id: enumerate-likely
    reason: >-
      Few states hold nearly all the probability: the rest could add at most 0.1% to the LOLP of
      generation alone.
    when:
      - depth:
          {all_states: {above: 10000}, states: {at_most: 10000}, left_share: {at_most: 0.001}, depth: $d}
    then:
      - enumerate: {depth: $d}
    tests:
      - {given: [{depth: {all_states: 1000000, states: 6196, left_share: 0.0001, depth: 4}}], fires: true}
      - {given: [{depth: {all_states: 1000000, states: 211, left_share: 0.1, depth: 2}}], fires: false}

  - id: sample-many
    reason: Too many states matter to enumerate them, so they are sampled.
    when:
      - depth: {states: {above: 10000}}
    then:
      - sample: {}
    tests:
      - {given: [{depth: {states: 57000}}], fires: true}
      - {given: [{depth: {states: 2500}}], fires: false}
