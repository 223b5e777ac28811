# Growth with public spending. Both exogenous variables follow a VAR, and stand in the equations at all three dates.
name: Public spending

symbols:
  exogenous: [z, g]
  states: [k]
  controls: [c]
  parameters: [beta, gamma, delta, alpha, share]

definitions:
  y[t]: exp(z[t])*k[t]^alpha

equations:
  arbitrage:
    - 1 - beta*(c[t+1]/c[t])^(-gamma)*(1 - delta + alpha*y[t+1]/k[t+1])*exp(0.1*(g[t] - share))
  transition:
    - k[t] = (1-delta)*k[t-1] + y[t-1]*(1 - g[t-1]) - c[t-1]

calibration:
  beta: 0.96
  gamma: 3
  delta: 0.08
  alpha: 0.3
  share: 0.2
  z: 0
  g: share
  k: (alpha/(1/beta - 1 + delta))^(1/(1-alpha))
  c: y*(1 - g) - delta*k

exogenous: !VAR1
  rho: [[0.9, 0.05], [-0.1, 0.7]]
  Sigma: [[0.0001, 0.00002], [0.00002, 0.00005]]
  mu: [0, share]
