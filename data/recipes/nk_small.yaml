# The observables of nk_small, as Herbst and Schorfheide define them.
frequency: quarterly
start: 1983Q1

sources:
  gdp: {fred: GDPC1}            # real GDP
  population: {fred: CNP16OV}   # civilian non-institutional population
  cpi: {fred: CPIAUCSL}
  funds_rate: {fred: FEDFUNDS}

observables:
  YGR: 100 * dlog(gdp / population)   # % a quarter
  INFL: annualise(100 * dlog(cpi))    # % a year
  INT: funds_rate                     # % a year
