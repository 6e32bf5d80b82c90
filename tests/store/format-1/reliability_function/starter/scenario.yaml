# Resolved by inspectopt. Running this file repeats the result beside it.
model: reliability_function
name: starter
seed: 1
units:
  time: ''
  size: ''
  money: ''
table:
- {temp_c: 25, stress: 0.3, grade: screened, fit_rate: 0.036}
- {temp_c: 25, stress: 0.3, grade: commercial, fit_rate: 0.108}
- {temp_c: 25, stress: 0.6, grade: screened, fit_rate: 0.144}
- {temp_c: 25, stress: 0.6, grade: commercial, fit_rate: 0.432}
- {temp_c: 25, stress: 0.9, grade: screened, fit_rate: 0.324}
- {temp_c: 25, stress: 0.9, grade: commercial, fit_rate: 0.972}
- {temp_c: 55, stress: 0.3, grade: screened, fit_rate: 0.105}
- {temp_c: 55, stress: 0.3, grade: commercial, fit_rate: 0.316}
- {temp_c: 55, stress: 0.6, grade: screened, fit_rate: 0.422}
- {temp_c: 55, stress: 0.6, grade: commercial, fit_rate: 1.26}
- {temp_c: 55, stress: 0.9, grade: screened, fit_rate: 0.949}
- {temp_c: 55, stress: 0.9, grade: commercial, fit_rate: 2.85}
- {temp_c: 85, stress: 0.3, grade: screened, fit_rate: 0.258}
- {temp_c: 85, stress: 0.3, grade: commercial, fit_rate: 0.773}
- {temp_c: 85, stress: 0.6, grade: screened, fit_rate: 1.03}
- {temp_c: 85, stress: 0.6, grade: commercial, fit_rate: 3.09}
- {temp_c: 85, stress: 0.9, grade: screened, fit_rate: 2.32}
- {temp_c: 85, stress: 0.9, grade: commercial, fit_rate: 6.96}
- {temp_c: 105, stress: 0.3, grade: screened, fit_rate: 0.432}
- {temp_c: 105, stress: 0.3, grade: commercial, fit_rate: 1.3}
- {temp_c: 105, stress: 0.6, grade: screened, fit_rate: 1.73}
- {temp_c: 105, stress: 0.6, grade: commercial, fit_rate: 5.19}
- {temp_c: 105, stress: 0.9, grade: screened, fit_rate: 3.89}
- {temp_c: 105, stress: 0.9, grade: commercial, fit_rate: 11.7}
- {temp_c: 125, stress: 0.3, grade: screened, fit_rate: 0.689}
- {temp_c: 125, stress: 0.3, grade: commercial, fit_rate: 2.07}
- {temp_c: 125, stress: 0.6, grade: screened, fit_rate: 2.75}
- {temp_c: 125, stress: 0.6, grade: commercial, fit_rate: 8.26}
- {temp_c: 125, stress: 0.9, grade: screened, fit_rate: 6.2}
- {temp_c: 125, stress: 0.9, grade: commercial, fit_rate: 18.6}
target: fit_rate
categories: []
ignore: []
formula: 0.4 * grade * stress^2 * 2^((temp_c - 25) / 22)
factors:
  grade: {screened: 1.0, commercial: 3.0}
optimizer: {families: true}
simulation: {}
