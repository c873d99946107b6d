case: rbts
adequacy: {most_samples: 4000, least_samples: 2000}
factors:
  - {name: second 5-6, cost: 10, changes: [{add_branch: {like: 5-6}}]}
  - {name: worse line, changes: [{outages: {elements: [{element: 5-6, per_year: 9, repair_h: 10}]}}]}
