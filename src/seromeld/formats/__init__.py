"""Files to validated inputs."""
