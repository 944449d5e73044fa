"""This package has what only the paper's replication and the studies need. The library imports nothing from here.

The Snakemake workflow has four targets:

- The *paper* reproduces its tables and figures on one sample of scenarios.
- The *study* repeats the comparison over many seeds, sizes and risk settings.
- The *map of regimes* repeats it over kinds of synthetic data.
- The *public benchmark* compares the methods on published instances.

In each, the *benchmark* is the solve on all N scenarios, against which a reduction is measured.

`jobs` plans the workflow, and solves and reduces. Each result is stored as a *record*, a mapping in a JSON file.
`evaluation` computes the paper's indices from records, and `tables` and `figures` present them.
"""
