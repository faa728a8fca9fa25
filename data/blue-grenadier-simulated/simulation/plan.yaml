format: 1
seed: 2018
lengths: [25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100, 105, 110]
ages: [0, 15]

# Every other true value is the one in the params.
truth:
  set:
    recruitment.bias_adjustment: full
    fleets.non-spawning.index.log_q: -11
    fleets.fis.index.log_q: -8
