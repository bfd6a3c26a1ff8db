"""The `global` and `local` methods. Equation numbers in this package are those of their paper:

Hoang Le, Mahmoud Afifi and Michael S. Brown, "Improving Color Space Conversion for Camera-Captured
Images via Wide-Gamut Metadata", 28th Color and Imaging Conference (CIC), 2020.
"""
