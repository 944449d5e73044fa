"""The methods: a file each, or a folder for one with parts. `registry.py` names them."""
