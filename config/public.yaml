# The methods on other people's problems. The `public` section of default.yaml has the grid.
name: public
default_target: public
public:
  folder: null  # where the instances are; docs/public.md says where to get them
  instances:
    # mine: {model: models/mine.cor, n: 200, k: [5, 10]}
