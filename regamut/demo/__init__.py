"""The demo: a painted scene, the simulated sensor that shoots it, and the run that shows it."""
