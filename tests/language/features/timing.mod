// Leads and lags of every kind, inside nonlinear terms.
var a k price news outlook change bond;
varexo e u;
parameters rho;
predetermined_variables k;
rho = 0.6;
model;
# far = exp(a(+2))*k;
a = rho*a(-1) - 0.2*a(-3) + e + 0.5*u(-2);
k(+1) = k^rho*k(-1)^0.1*exp(a);
price = 0.5*price(+1) + far*k(+2)/exp(a(+1)) + k/(1 + a(+3)^2);
news = exp(e(+1))*k(+2) + exp(u(+2) + a(+1)) + e(-1)^2;
outlook = EXPECTATION(-2)(exp(a + u) + far)^2 + EXPECTATION(0)(exp(a(+1)))^2;
change = diff(log(k)) + diff(diff(price)) + steady_state(far)*a;
1 = bond*exp(a - a(+4));
end;
initval; k = 2; price = 1; bond = 3; end;
shocks; var e; stderr 0.1; var u; stderr 0.2; corr e, u = 0.3; end;
stoch_simul(order=2);
