"""What is simulated: models, experiments, grids and random streams."""
