"""`python -m harvestfront`."""

from harvestfront.cli import main

if __name__ == "__main__":
    main()
