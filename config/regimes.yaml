# The paper's claims on errors round one forecast. The `regimes` section of default.yaml has the grid.
name: regimes
default_target: regimes
