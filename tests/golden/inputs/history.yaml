case: wscc9
load: {history: history.csv}
faults: {shares: {3ph: 1}, bus: {at: [7, 9]}, line: {at: [5-7]}, transformer: {per_year: 0}}
