"""Countries, surveillance data, curves and scenarios, from files to checked inputs."""
