"""The ranges of a call, as the data and the model that the engine takes."""
