"""The figures of the paper and of the studies, from stored results."""
