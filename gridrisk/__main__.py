"""`python -m gridrisk`, for where the command is not on the path."""

from gridrisk._cli import main

main()
