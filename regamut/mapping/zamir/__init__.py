"""Zamir's mappers, one a file. What they share is in `contrast`.

The thesis
    S. W. Zamir, "Perceptually-Inspired Gamut Mapping for Display and Projection Technologies",
    doctoral thesis, Universitat Pompeu Fabra, Barcelona, 2017.
SMPTE 2017
    S. W. Zamir, J. Vazquez-Corral and M. Bertalmío, "Automatic, Fast and Perceptually Accurate
    Gamut Mapping Based on Vision Science Models", SMPTE Annual Technical Conference, 2017.
Murray 2011
    N. Murray, M. Vanrell, X. Otazu and C. A. Parraga, "Saliency Estimation Using a Non-Parametric
    Low-Level Vision Model", IEEE Conference on Computer Vision and Pattern Recognition, 2011.
Ottosson 2020
    B. Ottosson, "A Perceptual Color Space for Image Processing", bottosson.github.io, 2020.
"""
