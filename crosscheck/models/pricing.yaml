# Sticky prices, in the older layout: lists, dates in round brackets, two correlated shocks.
name: Sticky prices

symbols:
  exogenous: [u_d, u_m]
  states: [d, m, r_last]
  controls: [y, pi, r]
  parameters: [beta, tau, kappa, phi, smooth, rho_d, s_d, s_m]

definitions:
  real: r/pi

equations:
  arbitrage:
    - 1 = beta*(y(1)/y)**(-tau)*r/pi(+1)*exp(d(1) - d)
    - (pi - 1)*pi - kappa*(y^tau - 1) - beta*(y(1)/y)^(1-tau)*(pi(1) - 1)*pi(1)
    - log(r*beta) - smooth*log(r_last*beta) - (1-smooth)*phi*log(pi) - m
  transition:
    - d = rho_d*d(-1) + u_d
    - m = u_m
    - r_last = r(-1)

calibration:
  beta: 0.99
  tau: 4^-0.5*3
  kappa: -0.5^2 + 0.45
  phi: 6/2/2
  smooth: 0.7
  rho_d: 0.85
  s_d: 0.01
  s_m: 0.002
  d: 0
  m: 0
  y: 1
  pi: 1
  r: 1/beta
  r_last: r

exogenous: !Normal
  Sigma: [[s_d^2, 0.3*s_d*s_m], [0.3*s_d*s_m, s_m**2]]
