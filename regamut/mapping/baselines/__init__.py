"""The plain mappers that the papers compare theirs with, one a file."""
