"""A file for each stage: it reads from the BSP directory, computes, and saves its files with their record."""
