"""What a study was computed from: copies of its inputs for --with-inputs, and checksums for a rerun."""
