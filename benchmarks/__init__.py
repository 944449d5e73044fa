"""`make bench`: ipdsr beside its peers, on the same inputs."""
