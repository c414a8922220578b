"""What the benchmarks share. Each file one folder up is a topic that `make bench` runs."""
