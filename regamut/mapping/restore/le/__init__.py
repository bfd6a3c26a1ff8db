"""The `global` and `local` methods of Le, Afifi and Brown."""
