#!/usr/bin/env python
"""The `actistudy` command, from a checkout."""

from studyapp.cli import main

if __name__ == "__main__":
    main()
