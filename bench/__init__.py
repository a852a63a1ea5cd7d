"""Speed benchmarks and accuracy runs."""
