"""What an audit has found so far, around the kernel's verdict."""
