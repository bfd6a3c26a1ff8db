"""The plain mappers that the papers compare theirs with, one a file.

We know these from their outlines in chapter 4 of Zamir's thesis, which `mapping.zamir` cites.

Alsam 2012
    A. Alsam and I. Farup, "Spatial Colour Gamut Mapping by Orthogonal Projection of Gradients onto
    Constant Hue Lines", 8th International Symposium on Visual Computing, 556-565, 2012.
Laird 2009
    J. Laird, R. Muijs and J. Kuang, "Development and Evaluation of Gamut Extension Algorithms",
    Color Research & Application 34(6), 443-451, 2009.
Murch 1989
    G. M. Murch and J. M. Taylor, "Color in Computer Graphics: Manipulating and Matching Color",
    Eurographics Seminar: Advances in Computer Graphics V, 41-47, 1989.
Sara 1984
    J. J. Sara, "The Automated Reproduction of Pictures with Nonreproducible Colors", PhD thesis,
    Massachusetts Institute of Technology, 1984.
Schweiger 2016
    F. Schweiger, T. Borer and M. Pindoria, "Luminance-Preserving Colour Conversion", SMPTE Annual
    Technical Conference and Exhibition, 1-9, 2016.
"""
