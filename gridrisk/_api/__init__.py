"""One function for each study. Their arguments are the commands' options.

Each imports its study when it is called, so that importing gridrisk, and `--help`, stay quick.
"""
