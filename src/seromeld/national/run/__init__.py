"""The steps of the commands: from checked inputs, through the models, to a result."""
