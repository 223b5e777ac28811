# Demeaned daily returns in per cent, for sv_in_mean: the sample of Gunawan, Chatterjee and Kohn.
frequency: daily
start: 2021-01-04
end: 2021-05-26

sources:
  returns:
    # With --from, the 30 industries stand in where the 49 were not downloaded.
    french: [49_Industry_Portfolios_daily, 30_Industry_Portfolios_daily]
    table: 1    # value-weighted
    first: 30   # in alphabetical order

observables:
  industries: demean(returns)
