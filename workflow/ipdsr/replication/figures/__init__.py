"""The figures of the paper and of the study, from stored results."""
