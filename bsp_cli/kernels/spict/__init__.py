"""The kernels of the SPiCT model. They take one draw at a time, and are compiled only for a run of that family."""
