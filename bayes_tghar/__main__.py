"""`python -m bayes_tghar` is the command `bayes-tghar`."""

from bayes_tghar.cli import main

if __name__ == "__main__":
    main(prog_name="bayes-tghar")
