"""What a table of returns shows about itself."""
