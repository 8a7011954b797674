"""`python -m shear_pl` is the `shear` command."""

from shear_pl.cli.main import main

if __name__ == "__main__":
    main()
