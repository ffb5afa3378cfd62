"""What `chanemu bench` measures."""
