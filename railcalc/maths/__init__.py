"""The shared maths: numbers and arrays in, numbers and frozen results out. No files, no plots."""
