"""Can the risk forecast be trusted? `section` puts the scores and the value at risk in order."""
