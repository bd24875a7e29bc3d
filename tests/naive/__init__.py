"""A slow reference implementation of each kernel, written straight from the definitions."""
