"""The parts that the standards share. Each is a function from the findings to blocks."""
