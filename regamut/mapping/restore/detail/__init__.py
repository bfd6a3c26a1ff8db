"""The `detail` method: `encoder` measures what was lost, and `decoder` adds it back."""
