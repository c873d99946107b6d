"""The criteria that runs are judged by, and what a contingency loses."""
