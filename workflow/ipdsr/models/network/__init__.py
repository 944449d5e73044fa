"""This package reads PyPSA networks. Their extendable capacities are the first stage.

- `format` and `collection` recognise networks, also where PyPSA is missing. `netcdf` reads and writes a file.
- `network_scenarios` says what the reader needs, whichever way the scenarios are given. There are two:
  - `prepared_network` copies a network with scenarios, so that any can be taken from it without a change of meaning.
    For that it uses `shared_inputs` and `big_m`.
  - `separate_networks` has a network for each scenario. `years` cuts them out of one, and `joining` puts them together.
  - Both use `copies` and `checks`, and `differences` derives their scenario table.
- `chronology` offers the days or weeks of one network to `reduce`, and `abridging` makes the network of a few.
- `programs` lets PyPSA build its model with the user's `options`, and cuts each scenario's program out of it. `layout`
  names the rows and columns. `user_model` notes what is left out of a model that the network already has.
- `solved` writes a decision and its dispatch back into the network, and `solved_file` names and opens the result.
- `reader` turns all that into a `TwoStageModel`. Every call to PyPSA is wrapped by `pypsa_calls`.
"""
