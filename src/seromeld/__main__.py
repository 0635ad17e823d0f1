"""`python -m seromeld`."""

from seromeld.cli import main

if __name__ == "__main__":
    main()
