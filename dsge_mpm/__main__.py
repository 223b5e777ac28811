"""`python -m dsge_mpm` is the `dsge-mpm` command."""

from dsge_mpm.cli import main

if __name__ == "__main__":
    main()
