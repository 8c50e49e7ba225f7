"""What `solve` runs. Each engine is a generator that works in short slices on a shared Search."""
