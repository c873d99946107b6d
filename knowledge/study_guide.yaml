# What `gridrisk init` says above each part of a new study file, in this order.
load: >-
  How heavily the grid is loaded, and for what share of the year. Scale 1 is the case as given. In
  place of `levels`, `history: load.csv` reads a table of MW against time. See docs/load.md.
faults: >-
  The share of each fault type, and faults a year on each element. Risk is proportional to the
  rates, so give your own before you trust its size.
protection: >-
  Each protection system, as transitions with rates a year, or as the probability of each state.
clearing: >-
  The clearing times of every study, in seconds. Add entries for a voltage class (`from_kv`), for
  `buses` or `branches`, or name a spreadsheet as a `table`. See docs/protection.md.
event_trees: >-
  How `assess` clears a fault in each state of its protection: after which time, and what opens.
criterion: >-
  Machines are out of step when their angles spread by more than this, within the horizon.
  Given here, both hold for `security` too.
outage_h: How long a machine that is out of step stays off.
q_limits: Whether power flows hold machines to their reactive limits.
outages: Failures and repairs, for `static`, `adequacy` and `cascade`. See docs/outages.md.
static: For `gridrisk static`. See docs/static.md.
adequacy: For `gridrisk adequacy`. See docs/adequacy.md.
cascade: For `gridrisk cascade`. See docs/cascade.md.
factors: >-
  Design changes for `gridrisk factors` to compare; this one is only an example. The costs of the
  factors that it proposes itself are in thousands of dollars. See docs/factors.md.
