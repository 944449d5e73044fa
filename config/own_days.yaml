# The paper's tables and figures on a year of your own days. No N may be above the file's count; `all` is that count.
name: own-days
scenarios: {file: days.csv}
example: {n: 100, k: 10}
comparison: {n: all, k: 20}
sweep: {n: [all], k: [10, 20, 30]}
