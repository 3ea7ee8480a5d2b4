"""`python -m validation` is the `simrel` command."""

from validation.cli import main

main()
