# From a table of failure rates to a short formula. The rows are illustrative: put in your own.
model: reliability_function
target: fit_rate               # the column to predict; every other column is an input

# The rows, or a file with a header row, as in `table: rates.csv`.
# A text column is a category: each of its levels gets a factor.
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

# Today's formula. `simulate` scores it. `optimize` needs none, and compares with it if there is one.
formula: 0.4 * grade * stress^2 * 2^((temp_c - 25) / 22)
factors:
  grade: {screened: 1, commercial: 3}

# start: a * grade * stress^n * exp(-b / (temp_c + 273))   # a shape to start from; a, n and b are fitted
# categories: [stress]         # numeric columns whose values are levels
# ignore: [grade]              # columns that are no inputs
# optimizer: {seconds: 30}     # search for this long, in place of a fixed budget
