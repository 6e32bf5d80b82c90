"""The likelihood of paths that have several random effects, or bounds among their readings.

It is four integrals, one within another. From the inside:

    the wall as built   in closed form, as the Kalman filter's first state        `conditional`
    the unit's rate     by the trapezoid rule, about its mode                     `rates`
    its initiation      by a Gauss-Legendre rule, where the integrand is not nil  `initiation`
    its group's factor  on a grid                                                 `groups`

`marginal` adds them up over a table.
"""
