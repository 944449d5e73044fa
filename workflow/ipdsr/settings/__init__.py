"""This package turns what a user configures into typed values. `config/README.md` explains each key.

The *config* is a nested dict, as in the YAML files. The *settings* are the same values as frozen dataclasses. Each call
checks its config once, at the start, and all code after that can rely on the settings.

- `config` lays a user's partial config over the defaults, and checks it.
- `sections` has a dataclass for each section of the config.
- `settings` joins the sections into the `Settings` of one call.
- `variants` reads the partial configs of a study's variants.
"""
