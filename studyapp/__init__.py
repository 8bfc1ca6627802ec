"""The ActiStudy site. Its pages, API and command line are public; its Python names are private."""

VERSION = "0.1.0"
