"""The bytes of the `detail` record: its fields, their pyramid and their entropy coder."""
