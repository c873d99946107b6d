"""The part of MATLAB that case files use: tables, arithmetic and assignments. No code is run."""
