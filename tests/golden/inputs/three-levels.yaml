case: wscc9
load:
  levels:
    - {scale: 0.8, probability: 0.6}
    - {scale: 0.9, probability: 0.3}
    - {scale: 1.0, probability: 0.1}
factors:
  - {name: faster, cost: 300, changes: [{clearing: {at: [7], times: 0.6}}]}
  - {name: second relay, cost: 100, changes: [{duplicate: {system: relay}}]}
  - {name: second circuit, cost: 900, changes: [{add_branch: {like: 5-7}}]}
  - {name: ring, cost: 500, changes: [{substations: [{bus: 7, arrangement: ring}]}]}
  - {name: rejection, cost: 50, changes: [{trip: {machine: '3:1', at: [7], after_s: 0.2}}]}
