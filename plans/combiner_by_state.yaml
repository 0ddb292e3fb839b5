# The combiner on residential use per consumer in Brazil's 26 states and Federal District: 27 runs.
# It needs EPE's workbook of monthly consumption, which `carga fetch epe` downloads.
#   carga batch combiner_by_state --set data_path=WORKBOOK --out build/states
notebook: 07_tslm_combiner
parameters:
  data_path: epe_consumption.xlsx
  seed: 0
  side_experiments: false
  test_year: 2021  # the paper's
grid:
  series:
    - kwh_per_consumer/AC
    - kwh_per_consumer/AL
    - kwh_per_consumer/AM
    - kwh_per_consumer/AP
    - kwh_per_consumer/BA
    - kwh_per_consumer/CE
    - kwh_per_consumer/DF
    - kwh_per_consumer/ES
    - kwh_per_consumer/GO
    - kwh_per_consumer/MA
    - kwh_per_consumer/MG
    - kwh_per_consumer/MS
    - kwh_per_consumer/MT
    - kwh_per_consumer/PA
    - kwh_per_consumer/PB
    - kwh_per_consumer/PE
    - kwh_per_consumer/PI
    - kwh_per_consumer/PR
    - kwh_per_consumer/RJ
    - kwh_per_consumer/RN
    - kwh_per_consumer/RO
    - kwh_per_consumer/RR
    - kwh_per_consumer/RS
    - kwh_per_consumer/SC
    - kwh_per_consumer/SE
    - kwh_per_consumer/SP
    - kwh_per_consumer/TO
timeout: 900
