"""What the verbs share: their arguments, their sources and their outputs."""
