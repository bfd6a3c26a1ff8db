"""McCann's spatial gamut mapping.

McCann 2002
    J. J. McCann, "A Spatial Colour Gamut Calculation to Optimize Colour Appearance", in Colour
    Image Science: Exploiting Digital Media, 213-233, 2002.
Funt 2000
    B. Funt, F. Ciurea and J. J. McCann, "Retinex in Matlab", 8th IS&T/SID Color Imaging
    Conference, 112-121, 2000.
"""
