"""The jobs, peers and tables behind compare.py."""
