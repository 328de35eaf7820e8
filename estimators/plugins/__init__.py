"""Code that is not ours: loading it, fitting it, and trying it against the contract."""
