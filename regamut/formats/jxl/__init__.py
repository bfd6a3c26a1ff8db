"""JPEG XL files. `container` reads and writes them.

libjxl, through imagecodecs, codes the pixels. That binding neither takes nor gives a colour space,
so the image header and the ICC profile in it are read and written here (ISO/IEC 18181-1).
"""
