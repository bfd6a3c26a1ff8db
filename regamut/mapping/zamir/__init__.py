"""Zamir's mappers, one a file. What they share is in `contrast`.

"The thesis" is S. W. Zamir, Perceptually-Inspired Gamut Mapping for Display and Projection
Technologies, Universitat Pompeu Fabra. "SMPTE 2017" is Zamir, Vazquez-Corral and Bertalmío,
Automatic, Fast and Perceptually Accurate Gamut Mapping Based on Vision Science Models.
"""
