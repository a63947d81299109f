"""What runs notebooks: the command line, batches and the report."""
