# The paper's claims over 20 seeds. The `study` section of default.yaml has the grid.
name: study
default_target: study
study:
  real_file: null  # a scenario table with at least 400 days without a negative price; see docs/days.md
