# Gives a clearing time in each of the three ways that belong to one study.
case: wscc9
load: {levels: [{scale: 0.9, probability: 0.7}, {scale: 1.0, probability: 0.3}]}
faults:
  shares: {lg: 0.8, 3ph: 0.2}
  line: {per_year: 0.5, at: [5-7, 8-9]}
  bus: {per_year: 0.02, at: [7]}
  transformer: {per_year: 0}
substations: [{bus: 7, arrangement: double}]
event_trees:
  line:
    relay:
      normal: {clear_s: {normal: {mean_s: 0.18, sd_s: 0.02}}, opens: faulted}
      no_action: {clear_s: 0.45, opens: neighbours}
security:
  times: [{from_kv: 200, main_s: 0.1, breaker_failure_s: 0.3}]
cascade: {clear_s: 0.2, hidden_failure: 0.01}
factors:
  - {name: slower, changes: [{event_trees: {bus: {bus_relay: {no_action: {clear_s: 0.7}}}}}]}
  - {name: quick cascade, changes: [{cascade: {clear_s: 0.1}}]}
