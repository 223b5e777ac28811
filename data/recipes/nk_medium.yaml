# The observables of nk_medium, as Gust, Herbst, López-Salido and Smith define them, all in % a quarter.
# The model has no lower bound on the interest rate: --end 2007Q4 stops before it was reached.
frequency: quarterly
start: 1983Q1

sources:
  gdp: {fred: GDP}
  deflator: {fred: GDPDEF}
  population: {fred: CNP16OV}   # civilian non-institutional population
  nondurables: {fred: PCND}
  services: {fred: PCESV}
  durables: {fred: PCDG}
  investment: {fred: GPDI}      # gross private domestic investment
  funds_rate: {fred: FEDFUNDS}

define:
  real_per_head: 1 / (deflator * population)

observables:
  GDP: 100 * dlog(gdp * real_per_head)
  CON: 100 * dlog((nondurables + services) * real_per_head)
  INV: 100 * dlog((durables + investment) * real_per_head)
  INFL: 100 * dlog(deflator)
  FFR: 100 * log(1 + funds_rate / 100) / 4
