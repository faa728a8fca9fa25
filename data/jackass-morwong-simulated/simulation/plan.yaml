format: 1
seed: 2018
lengths: [16, 18, 20, 22, 24, 26, 28, 30, 32, 34, 36, 38, 40, 42, 44]

# Every other true value is the one in the params.
truth:
  set:
    fleets.trawl.retention.midpoint: 25  # discards about 4% of the catch, as published
    fleets.trawl.index.log_q: -7
    fleets.fis.index.log_q: -4
