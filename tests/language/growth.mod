// A growth model that uses every block.
var c ${c_t}$ (long_name='consumption; 100% of it'), k, z;
varexo e u;
parameters alpha beta rho kbar;
alpha = 0.3;  beta = 1/1.01;  rho = 0.9;

model;
# r = alpha*exp(z(+1))*k^(alpha-1);
[name='Euler equation']
1/c = beta*r/c(+1);
c + k = exp(z)*k(-1)^alpha;  % resources
z = rho*z(-1) + e + u*steady_state(k)/kbar;
end;

steady_state_model;
share = alpha*beta;
k = share^(1/(1-alpha));
kbar = k;
c = k^alpha - k;  z = 0;
end;

shocks;
var e; stderr 0.02;
var u = 0.0001;
corr e, u = 0.5;
var c; stderr 0.1;
end;

estimated_params;
rho, beta_pdf, 0.5, 0.2;
stderr e, 0.03, 0, 1, inv_gamma_pdf, 0.01, inf;
end;

varobs c;
estimation(datafile=us, order=2, mh_replic=10) c;
