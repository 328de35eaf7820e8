"""The window that goes in, the forms of matrix that come out, and what all estimators share."""
