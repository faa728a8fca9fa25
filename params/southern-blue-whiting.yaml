format: 1

about:
  title: Campbell Island Rise southern blue whiting
  species: Micromesistius australis
  kind: reproduction
  source: Branch et al. (2002)

data:
  files:
    # The published run applied its Table 4 with true and read ages swapped.
    ageing_error: ageing_error_transposed.csv

model:
  years: [1979, 2000]
  ages: [1, 11]
  natural_mortality: 0.2
  weight: table
  maturity: {form: listed, values: [0, 0.05, 0.55, 0.95, 1]}

  recruitment:
    r0: {value: 50000, estimate: true, lower: 1, upper: 10000000}
    steepness: 0.95
    sigma: 1.0
    deviations: {first: 1970, last: 2000, lower: -15, upper: 15, log_sigma: none}

  initial:
    ratio: {value: 1, estimate: true, lower: 0, upper: 10}
    exploitation: {value: 0.1, estimate: true, lower: 0, upper: 0.1}
    plus_group: {value: 50, estimate: true, lower: 0, upper: 100}

  fishing: {method: pulse}

  fleets:
    trawl:
      label: Commercial trawl
      age_selectivity:
        form: double_half_gaussian
        full: {value: 3.45, estimate: true, lower: 2, upper: 11}
        log_left_variance: {value: -0.4, estimate: true, lower: -15, upper: 15}
      age_compositions: {likelihood: robust_normal, renormalise: false}
    acoustic-1:
      label: Acoustic survey, age 1
      kind: survey
      age_selectivity: {form: constant, first: 1, last: 1}
      index: &acoustic
        likelihood: {form: lognormal, log_sd: false}
        log_q: {value: 0, estimate: true, lower: -5, upper: 5}
    acoustic-2:
      label: Acoustic survey, age 2
      kind: survey
      age_selectivity: {form: constant, first: 2, last: 2}
      index: *acoustic
    acoustic-3:
      label: Acoustic survey, age 3
      kind: survey
      age_selectivity: {form: constant, first: 3, last: 3}
      index: *acoustic
    acoustic-4-plus:
      label: Acoustic survey, ages 4+
      kind: survey
      age_selectivity: {form: constant, first: 4}
      index: *acoustic
    cpue:
      label: Commercial CPUE
      kind: survey
      same_as: trawl
      index:
        likelihood: {form: normal, log_sd: false}
        log_q: {value: -11, estimate: true, lower: -15, upper: 15}

  weights: {"index:cpue": 0}
  depletion: {reference: mean_recruitment, years: [1979, 1997]}

fitting:
  starts: 40
