"""The annual production model. The layers above know it as a `Model`, and the samplers as a `Target`."""
