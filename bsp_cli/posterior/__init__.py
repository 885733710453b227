"""From an assessment to its fit, with the summary, the trajectories and the warnings that follow from it."""
