"""Reduction methods: one file each, one signature, one registry."""
