// Every function of the language, away from its kinks.
var x a b c d; varexo e;
model;
x = 0.2 + 0.5*x(-1) + e;
a = exp(x) + log(x) + ln(2*x) + log10(x(+1)) + sqrt(x) + cbrt(x) + 1d-1*x^-2*3;
b = sin(x) + cos(x(+1)) + tan(x) + asin(x) + 2*acos(x) + atan(x);
c = normcdf(x) + normcdf(x(+1), 1, 2) + normpdf(x) + normpdf(1, x, 2*x) + erf(x);
d = abs(-x)^3 + sign(x)*x + max(x, 0.1)^2 + min(x, 1)*x(-1) + (x > 0)*x + (x <= 0) + (x != 1) - x^2;
end;
initval; x = 0.5; end;
shocks; var e; stderr 0.05; end;
stoch_simul(order=2);
