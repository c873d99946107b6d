"""Bus arrangements, and what clearing a fault removes from them."""
