"""From an experiment and a range of replicas to integer tallies."""
