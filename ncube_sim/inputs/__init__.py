"""What people type: text files, numbers with units, and YAML that remembers its lines."""
