"""What is known of each maker's or database's layout, one module for each."""
