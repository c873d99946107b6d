"""What can go wrong: where faults happen, how often, and how protection clears them."""
