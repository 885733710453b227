"""What people read: sentences, tables, charts, pages, and the result files that the original does not have."""
