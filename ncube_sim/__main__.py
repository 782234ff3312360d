"""`python -m ncube_sim` is the `ncube-sim` command."""

from ncube_sim.cli import main

if __name__ == "__main__":
    main()
