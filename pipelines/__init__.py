"""What a person runs: ready-made sweeps and the command line."""
