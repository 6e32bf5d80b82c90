"""From a YAML file to validated cases. Every value remembers its file and line until then."""
