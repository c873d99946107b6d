# The comparison of prime movers in Miki's paper, which gives no parameters. These are typical.
case: wscc9
factors:
  - name: hydro turbine
    changes:
      - governor:
          machines: all
          model: HYGOV
          values: {R: 0.05, r: 0.4, Tr: 6, Tf: 0.05, Tg: 0.5, VELM: 0.2, GMAX: 1, GMIN: 0, TW: 1.2,
                   At: 1.2, Dturb: 0.5, qNL: 0.08}
  - name: diesel engine
    changes:
      - governor:
          machines: all
          model: DEGOV1
          values: {Droop control: 0, T1: 0.2, T2: 0.02, T3: 0.2, K: 15, T4: 1, T5: 0.1, T6: 0.05,
                   TD: 0.02, TMAX: 1.1, TMIN: 0, DROOP: 0.05, TE: 0.05}
  - name: gas turbine
    changes:
      - governor:
          machines: all
          model: GAST
          values: {R: 0.05, T1: 0.4, T2: 0.1, T3: 3, AT: 1, KT: 2, VMAX: 1, VMIN: 0, Dturb: 0}
  - name: simplified turbine
    changes:
      - governor:
          machines: all
          model: TGOV1
          values: {R: 0.05, T1: 0.5, VMAX: 1, VMIN: 0, T2: 0, T3: 0, Dt: 0}
  - name: user-defined turbine  # with --model-file docs/examples/fast_valving.py
    changes:
      - governor:
          machines: all
          model: FASTVALVE
          values: {R: 0.05, KA: 5, TS: 0.05, TV: 0.1, TC: 0.3}
