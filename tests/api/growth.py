"""A growth model with data, for the options of Dynare's `estimation` command."""

import numpy as np

MODEL = """
var c k z y; varexo e u; parameters alpha beta rho;
alpha = 0.3; beta = 0.95; rho = 0.8;
model;
1/c = beta/c(+1)*(alpha*y(+1)/k + 0.9);
y = z*k(-1)^alpha;
k = y*exp(u) - c + 0.9*k(-1);
log(z) = rho*log(z(-1)) + e;
end;
steady_state_model;
z = 1; k = (alpha/(1/beta - 0.9))^(1/(1 - alpha)); y = k^alpha; c = y - 0.1*k;
end;
shocks; var e; stderr 0.03; var u; stderr 0.05; end;
estimated_params; rho, 0.8, beta_pdf, 0.7, 0.1; end;
varobs y c;
"""
_T = np.arange(1, 31)
DATA = {"y": 1.336 * np.exp(0.05 * np.sin(0.5 * _T)), "c": 1.073 * np.exp(0.04 * np.sin(0.5 * _T - 0.4))}
