"""The adequacy study: of generation, of generation and network, and of tied areas."""
