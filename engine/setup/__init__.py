"""What a study starts from: its context, its options and the design changes in force."""
