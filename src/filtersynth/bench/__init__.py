"""What is done with a finished filter before it is built: standard values, and yield."""
