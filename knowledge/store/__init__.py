"""The knowledge base, which keeps what studies have found."""
