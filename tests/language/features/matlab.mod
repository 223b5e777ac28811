// MATLAB lines that feed the calibration, among others that do not.
close all; clc
var x y; varexo e u; parameters rho gain scale label;
years = 2, quarters = 4*years;   % two statements
half_life = quarters ./ ...
    2;
titles = {'it''s 100% text; rho = 0', ...
          'second'};
table = [1 2
         3 4]';
rho = 0.5^(1/half_life);
gain = floor(quarters/3) + norminv(0.7)*gamma(2.5);
spare = 1; rho = 0.1;
scale = 1;
set_param_value('scale', rho*3)
label = table(1, 2);
if rho > 1, disp('explosive'), end
verbatim;
  noise = scale/10;
end;
options_.nograph = 1;
model;
x = rho*x(-1) + scale*e;
y = gain*exp(x(+1)) + u;
end;
initval; y = quarters; end;
Sigma_e = [(noise^2) 0.001; 0.04];
stoch_simul(order=2);
