"""How firm the results are, given the stated errors of the inputs."""
