"""The versions of the program and of the files that it stores."""

VERSION = "1.0.0"
FORMAT_VERSION = 1
