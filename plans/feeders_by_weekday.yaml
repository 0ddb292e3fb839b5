# The time-delay network on every bundled zone, for every weekday: 140 runs.
#   carga batch feeders_by_weekday --out build/feeders
notebook: 05_feeder_tdnn
parameters:
  seed: 0
  side_experiments: false
grid:
  series: [
    zone_1, zone_2, zone_3, zone_4, zone_5, zone_6, zone_7, zone_8, zone_9, zone_10,
    zone_11, zone_12, zone_13, zone_14, zone_15, zone_16, zone_17, zone_18, zone_19, zone_20,
  ]
  weekday: [Monday, Tuesday, Wednesday, Thursday, Friday, Saturday, Sunday]
timeout: 900
