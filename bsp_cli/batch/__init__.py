"""Many fits at once: the plan, the executors, the store, the table and the figure."""
