"""A law of growth, from sizes that were read as units aged.

`paths` reads the table, and `variants` lists the models. `likelihood` writes down a model's log-likelihood:
a Kalman filter along each path (`kalman`, `gamma_normal`, `censoring`), and an integral over its rate
(`quadrature`) or over all its random effects (`effects`). `fitting` maximizes that, `first_passage` turns the
estimates into lives and `scenario` into keys, and `estimate` joins these steps.
"""
