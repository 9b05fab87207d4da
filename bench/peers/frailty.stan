// Weibull regression with a log-normal frailty for each cluster, in the non-centred form that suits NUTS.
data { int n; int p; int G; vector[n] time; vector[n] event; matrix[n, p] X; int cluster[n]; }
transformed data { vector[n] lt = log(time); real d = sum(event); real event_lt = dot_product(event, lt); }
parameters { vector[p] beta; real<lower=0> shape; real<lower=0> sigma; vector[G] z; }
model {
  vector[n] eta = X * beta + (sigma * z)[cluster];
  beta ~ normal(0, 100);
  shape ~ gamma(1, 0.01);
  sigma ~ exponential(1);
  z ~ std_normal();
  target += dot_product(event, eta) + d * log(shape) + (shape - 1) * event_lt - sum(exp(eta + shape * lt));
}
