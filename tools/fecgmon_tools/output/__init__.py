"""What commands share in writing to terminals, pipes, files and pictures."""
