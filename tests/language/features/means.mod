// Shocks whose steady state is not 0, and a unit root whose level initval chooses.
var y level; varexo g; varexo_det tax; parameters rho start top;
rho = 0.5; start = 2;
model;
[endogenous='gap'] gap = y/steady_state(y) + g/1.5;
log(y) = rho*log(y(-1)) + (1 - tax)*g(-1)^2 + log(g(+1))*g;
level = level(-1) + top*(g - 1.5);
end;
initval; g = 1.5; tax = 0.25; y = exp((0.75*g^2 + log(g)*g)/(1 - rho)); gap = 2; level = start; end;
start = 7;
top = level/4;
histval; y(0) = 3; end;
shocks; var g; stderr 0.05; end;
stoch_simul(order=2);
