"""What the results say, in sentences. Nothing here draws."""
