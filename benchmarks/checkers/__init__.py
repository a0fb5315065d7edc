"""The kernel and the second checker: their agreement, and faults planted in the kernel."""
