"""What Zamir's mappers share. Each changes local contrast, by an amount γ, to move colours."""
