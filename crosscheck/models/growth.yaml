# Growth with labour, in the present layout: blocks of text, dates in square brackets, an i.i.d. shock.
name: Growth with labour

symbols:
  exogenous: [e]
  states: [a, k]
  controls: [h, x]
  parameters: [β, γ, ν, ψ, δ, α, ρ, σ]

definitions: |
  y[t] = exp(a[t])*k[t]^α*h[t]^(1-α)
  c[t] = y[t] - x[t]

equations:
  arbitrage: |
    ψ*h[t]^ν - (1-α)*y[t]/h[t]*c[t]^-γ                 ⟂ -inf <= h[t] <= inf
    1 - β*(c[t+1]/c[t])^(-γ)*(1 - δ + α*y[t+1]/k[t+1])  ⟂ -inf <= x[t] <= inf
  transition: |
    a[t] = ρ*a[t-1] + e[t]
    k[t] = (1-δ)*k[t-1] + x[t-1]

calibration:
  ψ: (1-α)*y/h*c^(-γ)/h^ν
  k: h*(α/(1/β - 1 + δ))^(1/(1-α))
  x: δ*k
  h: 0.3
  a: 0
  β: 0.98
  γ: 2
  ν: 0.5
  δ: 0.03
  α: 0.36
  ρ: 0.9
  σ: 0.007

exogenous: !UNormal
  σ: σ

estimation:
  observables: [y, c]
  measurement_errors: {y: 0.001, c: 0.001}
  priors:
    ρ: {shape: beta, mean: 0.8, sd: 0.1}
    σ: {shape: inv_gamma, mean: 0.01, sd: inf}
