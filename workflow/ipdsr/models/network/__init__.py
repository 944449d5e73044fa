"""This package reads a PyPSA network with scenarios. Its extendable capacities are the first stage.

- `format` recognises a network. It alone must work without PyPSA. `netcdf` reads and writes a network's file.
- `prepared_network` makes a copy from which any scenarios can be taken without a change of meaning. For that it uses
  `copies`, `checks`, `shared_inputs` and `big_m`, and `differences` derives the scenario table.
- `programs` lets PyPSA build its model, and cuts each scenario's program out of it.
- `user_model` notes what the user added to the network's own linopy model, which is left out.
- `reader` turns all that into a `TwoStageModel`. Every call to PyPSA is wrapped by `pypsa_calls`.
"""
