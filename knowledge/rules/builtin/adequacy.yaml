# These rules decide whether the states of an adequacy study are enumerated or sampled. The depth is
# the most components that are out at once. The rules are given each depth in turn, from 0, until
# one of them reaches a conclusion.
rules:
  - id: enumerate-all
    reason: There are so few states that all can be solved, which is exact.
    when:
      - depth: {all_states: {at_most: 10000}, components: $all}
    then:
      - enumerate: {depth: $all}
    tests:
      - given: [{depth: {all_states: 256, components: 8}}]
        fires: true
        concludes: [{enumerate: {depth: 8}}]
      - given: [{depth: {all_states: 10000, components: 11}}]
        fires: true
        concludes: [{enumerate: {depth: 11}}]
      - {given: [{depth: {all_states: 10001, components: 11}}], fires: false}

  - id: enumerate-likely
    reason: >-
      A few states hold nearly all the probability, so only they are solved. The other states could
      add at most 0.1% to the LOLP of generation alone.
    when:
      - depth:
          {all_states: {above: 10000}, states: {at_most: 10000}, left_share: {at_most: 0.001}, depth: $d}
    then:
      - enumerate: {depth: $d}
    tests:
      - given: [{depth: {all_states: 1000000, states: 6196, left_share: 0.0001, depth: 4}}]
        fires: true
        concludes: [{enumerate: {depth: 4}}]
      - given: [{depth: {all_states: 10001, states: 10000, left_share: 0.001, depth: 9}}]
        fires: true
        concludes: [{enumerate: {depth: 9}}]
      - given: [{depth: {all_states: 10000, states: 10000, left_share: 0.001, depth: 9}}]
        fires: false
      - given: [{depth: {all_states: 10001, states: 10001, left_share: 0.001, depth: 9}}]
        fires: false
      - given: [{depth: {all_states: 10001, states: 10000, left_share: 0.001001, depth: 9}}]
        fires: false

  - id: sample-many
    reason: Too many states matter to enumerate them, so they are sampled.
    when:
      - depth: {states: {above: 10000}}
    then:
      - sample: {}
    tests:
      - given: [{depth: {states: 10001}}]
        fires: true
        concludes: [{sample: {}}]
      - {given: [{depth: {states: 10000}}], fires: false}
